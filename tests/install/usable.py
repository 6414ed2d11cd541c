# SPDX-License-Identifier: GPL-3.0-or-later
"""What must work after any install."""

import json

import sandbox


def check_usable(geocast, python, *, inside=(), **options):
    """``inside`` is the start of each command; ``python`` runs a compiled flowgraph."""

    def run(*command):
        return sandbox.run(*inside, *command, **options).stdout

    result = json.loads(run(geocast, "simulate", "--at", "100,-15", "--at", "110,-15", "--json"))
    near, far = result["receivers"]
    assert near["frames_delivered"] == near["frames_sent"] > 0
    assert far["frames_delivered"] == 0

    report = {c["check"]: c for c in json.loads(run(geocast, "doctor", "--json"))["checks"]}
    assert report["USRP blocks"]["status"] == "ok"
    assert str(sandbox.ROOT) not in json.dumps(report)

    run(geocast, "grc", "--compile", "block_diagram")
    assert run(*python, "block_diagram.py", "--repeat", 2) == "Hello, zone!\n" * 2
    run(geocast, "grc", "--compile", "usrp_receive")  # It reads an installed link file.
    return report
