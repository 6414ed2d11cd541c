# SPDX-License-Identifier: GPL-3.0-or-later
"""What rx prints, for both frame formats."""

import json
import re

import numpy as np
import pytest
from cheap_link import LINK, arriving
from gnuradio.geocast import Link, Ray, Time
from gnuradio.geocast.reception import strong_enough

TOKEN = Link(focus="token", positions=[0, 0.51, 2.08, 6.2], offsets="none", modulation="qpsk")


@pytest.fixture
def token_rx(rx):
    """Hear token frames, knowing no more than the pulse and the paper's carrier and rate."""

    def run(sends, *flags, link=TOKEN, **conditions):
        arriving(link, sends, **conditions).tofile("a.cf32")
        return rx("a.cf32", *flags, flags=["--pulse=rrc"])

    return run


def test_json_is_spelt_as_python_spells_it(rx):
    random = np.random.default_rng(3)
    edges = bytes.fromhex("00 1f 22 5c 7f 80 8f 90 9f a0 bf c0 c1 c2 df e0 ed ef f0 f4 f5 ff")
    payloads = [bytes(range(256)), "Grüße \u20ac \U0001f4e1\ufffd".encode(), b"\xf0\x9f\x93"]
    payloads += [bytes(random.choice(list(edges), 4000).tolist()) for _ in range(8)]
    arriving(LINK, [{"payload": payload} for payload in payloads]).tofile("a.cf32")
    lines = rx("a.cf32", "--json", "--start-time", "1700000000.999999999999")[0]
    frames = list(map(json.loads, lines))
    assert lines == list(map(json.dumps, frames))
    assert [(f["hex"], f["text"]) for f in frames] == [
        (payload.hex(), payload.decode("utf-8", "replace")) for payload in payloads
    ]
    assert re.fullmatch(r"\d+\.\d{12}", frames[0]["arrival_time"])
    assert abs(Time.parse(frames[0]["arrival_time"]).since(Time(1_700_000_001))) < 1e-4


def test_frames_stops_at_the_very_frame(rx):
    arriving(LINK, [{"payload": f"{n}"} for n in range(300)]).tofile("a.cf32")
    lines, said = rx("a.cf32", "--frames", 131)
    assert lines == [f"{n}" for n in range(131)]
    assert "131 of 131 frames" in said


def test_token_frames_tell_their_margins_and_need_no_link(token_rx):
    lines, said = token_rx([{"payload": "here"}], "--json", snr_db=35)
    [frame] = map(json.loads, lines)
    assert (frame["text"], frame["version"], frame["direct_path"]) == ("here", 2, True)
    assert frame["first_path_share"] > 0.95
    assert min(frame["slot_margins_deg"]) > 20
    assert "warning" not in said


@pytest.mark.parametrize(
    ("link", "conditions", "verdict"),
    [
        (TOKEN, {"position": (100, 10), "snr_db": 9}, "outside the zone"),
        (TOKEN.replace(modulation="64qam"), {"snr_db": 9}, "too weak"),
    ],
)
def test_an_undelivered_token_frame_shows_no_bytes(token_rx, link, conditions, verdict):
    sends = [{"payload": "secret " * 14}]
    lines, said = token_rx(sends, link=link, **conditions)
    assert (lines, verdict in said) == ([], True)
    [frame] = map(json.loads, token_rx(sends, "--json", link=link, **conditions)[0])
    assert (frame["delivered"], frame["text"], frame["hex"]) == (False, None, None)


def test_a_weak_first_path_is_pointed_out(token_rx):
    rays = [Ray(delay_s=90e-9, angle_deg=30, gain=5)]
    assert "no direct path" in token_rx([{"payload": "here"}], rays=rays, snr_db=30)[1]


def test_a_message_of_several_frames_is_printed_once(token_rx):
    boxes = [(100, -15), (100, -15), (100, 10)]
    sends = [
        {"payload": text, "message_id": number, "box": box, "target": target}
        for number, text in ((1, "one"), (2, "two"))
        for box, target in enumerate(boxes)
    ]
    lines, said = token_rx(sends)
    assert lines == ["one", "two"]
    assert "4 of 6 frames delivered, 2 repeats" in said
    texts = [json.loads(line)["text"] for line in token_rx(sends, "--json")[0]]
    assert texts == ["one", None, "two", None]


def test_the_status_tells_which_sites_were_heard(token_rx):
    sends = [{"payload": "both", "message_id": 5, "part": (part, 3)} for part in range(3)]
    lines, said = token_rx(sends)
    assert (lines, "warning" in said) == (["both"], False)
    lines, said = token_rx(sends[::2])
    assert lines == []
    assert "not from every site: 0 of 2 frames delivered, heard site 1 and 3 of 3" in said


@pytest.mark.parametrize(
    ("modulation", "code_rate"), [("qpsk", "5/6"), ("16qam", "1/2"), ("256qam", "3/4")]
)
def test_the_edge_of_too_weak_is_where_token_frames_fail(token_rx, modulation, code_rate):
    link = TOKEN.replace(modulation=modulation, code_rate=code_rate)
    edge_db = next(s for s in np.arange(0, 40, 0.1) if strong_enough(s, modulation, 100, code_rate))
    sends = [{"payload": f"{n:100}"} for n in range(50)]
    assert len(token_rx(sends, link=link, snr_db=edge_db + 1)[0]) >= 45
    assert len(token_rx(sends, link=link, snr_db=edge_db - 2.5)[0]) < 45
