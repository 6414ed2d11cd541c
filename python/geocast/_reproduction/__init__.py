"""The paper's table, figures and headline, recomputed for ``geocast reproduce``. Not public."""
