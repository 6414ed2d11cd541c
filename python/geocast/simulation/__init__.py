"""The real flowgraph, run through the simulated channel."""

from .loopback import Reception, simulate

__all__ = ["Reception", "simulate"]
