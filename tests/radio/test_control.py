# SPDX-License-Identifier: GPL-3.0-or-later
"""Each message goes out once, to the target that it was sent to, whatever happens meanwhile."""

import subprocess
import sys

import pmt
import pytest
from gnuradio import blocks
from gnuradio.geocast import InputError, Link
from gnuradio.geocast._pdus import make_pdu, position_to_pmt
from gnuradio.geocast.radio import usrp_calibrator, usrp_receiver, usrp_transmitter
from gnuradio.geocast.radio._advice import no_shared_time
from gnuradio.geocast.radio._ports import Outputs

ELSEWHERE = (60, 20)


def numbered(number):
    return f"{number:100}".encode()


def test_a_thousand_queued_messages_all_arrive(aligned, start, until):
    radio, _, heard = aligned({}, {}, lead_s=0.3)
    for number in range(1000):
        radio.send(numbered(number))
    radio.finish()
    start(radio).wait()
    until(lambda: heard and heard[-1].sequence == 999)
    assert [f.payload for f in heard if f.delivered] == list(map(numbered, range(1000)))
    assert radio.status()["late_bursts"] == 0


def test_a_message_keeps_the_target_that_was_set_when_it_was_sent(link, aligned, start, until):
    radio, _, heard = aligned({}, {}, lead_s=0.3)
    for target in (link.target, ELSEWHERE):
        radio.set_target(target)
        for number in range(50):
            radio.send(numbered(number))

    sender, dropped = Outputs("pdus", "target"), blocks.message_debug()
    ports = [(sender, port, radio, port) for port in ("pdus", "target")]
    start(messages=[*ports, (radio, "dropped", dropped, "store")])
    for target in (link.target, ELSEWHERE) * 10:
        sender.message_port_pub(pmt.intern("target"), position_to_pmt(target))
        sender.message_port_pub(pmt.intern("pdus"), make_pdu(numbered(0)))
    bad = pmt.cons(pmt.to_pmt({"target": (5.0, 91.0)}), pmt.cdr(make_pdu("x")))
    for port, message in (("pdus", bad), ("target", pmt.PMT_T), ("pdus", make_pdu("lost"))):
        sender.message_port_pub(pmt.intern(port), message)

    until(lambda: len(heard) == 120 and dropped.num_messages() == 2)
    assert [f.delivered for f in heard] == [True] * 50 + [False] * 50 + [True, False] * 10
    assert "angle" in pmt.symbol_to_string(pmt.car(dropped.get_message(0)))
    assert pmt.equal(pmt.cdr(dropped.get_message(0)), bad)
    assert "last target" in pmt.symbol_to_string(pmt.car(dropped.get_message(1)))


@pytest.mark.parametrize("how", ["lock", "stop"])
def test_a_restart_loses_and_doubles_no_message(aligned, start, until, how):
    radio, _, heard = aligned({}, {}, lead_s=0.3)
    count = 300
    for number in range(count):
        radio.send(numbered(number) * 10)
    top = start(radio)
    for handed_on in range(1, count, 100):
        until(lambda least=handed_on: radio.status()["frames"] >= least)
        for step in (top.lock, top.unlock) if how == "lock" else (top.stop, top.wait, top.start):
            step()
    radio.finish()
    top.wait()
    until(lambda: heard and heard[-1].payload == numbered(count - 1) * 10)
    assert [int(f.payload[:100]) for f in heard if f.delivered] == list(range(count))
    assert radio.status()["frames"] == count


WITHOUT_REFERENCES = """
import gc, queue, sys, weakref
from gnuradio import geocast, gr
from gnuradio.geocast import radio

link, device = geocast.Link(pulse="rrc", symbol_rate=1e6, offsets="none"), sys.argv[1]

class Listening(gr.top_block):
    def __init__(self):
        super().__init__()
        self.heard = queue.Queue()
        self.connect(radio.usrp_receiver(link, device, on_frame=self.hear))

    def hear(self, frame):
        self.heard.put(frame)

sending, listening = gr.top_block(), Listening()
sending.connect(radio.usrp_transmitter(link, device, sounding_interval_s=0.01))
for run in range(2):
    for top in sending, listening:
        top.stop()
        top.wait()
    gc.collect()
    listening.heard = queue.Queue()
    sending.start()
    listening.start()
    listening.heard.get(timeout=60)
top.stop()
top.wait()
freed = weakref.ref(listening)
del top, listening
gc.collect()
sys.exit(freed() is not None)  # The transmitter still runs.
"""


def test_blocks_without_a_reference_start_again_are_freed_and_let_python_end(virtual):
    command = [sys.executable, "-c", WITHOUT_REFERENCES, virtual()]
    result = subprocess.run(command, capture_output=True, text=True, timeout=200)
    assert result.returncode == 0, result.stderr


def test_messages_wait_for_the_array_and_the_receiver_for_its_clock(link, virtual, start, until):
    shared = {"reference": "external"}
    radio = usrp_transmitter(
        link, virtual(), sounding_interval_s=0.01, hold_until_calibrated=True, **shared
    )
    heard = []
    receiver = usrp_receiver(
        link, virtual(clock_error="-3us"), calibrate_at=link.target, on_frame=heard.append, **shared
    )
    calibrator = usrp_calibrator(link, virtual(range=5, angle=0), (5, 0), frames=8, **shared)
    assert receiver.status()["calibrating"]
    radio.send("held")
    for block in (receiver, calibrator, radio):
        start(block)
    until(lambda: calibrator.array and receiver.status()["calibrated"])
    assert radio.status()["frames"] == 0

    radio.set_calibration(calibrator.array)
    until(lambda: any(not frame.sounding for frame in heard))
    [frame] = (frame for frame in heard if not frame.sounding)
    assert (frame.delivered, frame.payload) == (True, b"held")

    radio.set_gain(1e3)  # As from a slider that goes too far.
    assert radio._usrp.block.get_gain(0) == radio._usrp.block.get_gain_range(0).stop()
    radio.send("held again")
    soundings = radio.status()["soundings"]
    until(lambda: radio.status()["soundings"] > soundings + 2)
    assert radio.status()["frames"] == 1


def test_the_advice_for_the_internal_reference_can_be_followed(links):
    for path in set(links.glob("*.toml")) - {links / "two-sites.toml"}:
        offsets = no_shared_time(Link.load(path), "internal").split("--offsets ")[1].split()[0]
        assert no_shared_time(Link.load(path, offsets=offsets), "internal") is None


def test_a_token_message_carries_its_own_size_id_and_parts(links, virtual, start, until):
    link = Link.load(links / "x410-token.toml", symbol_rate=2.5e6, offsets="none", snr=30)
    radio = usrp_transmitter(link, virtual(), sounding_interval_s=0.01, hold_until_calibrated=True)
    calibrator = usrp_calibrator(link, virtual(range=8, angle=25), (8, 25), frames=8)
    heard = []
    start(usrp_receiver(link, virtual(angle=-11), on_frame=heard.append))  # 4 degrees aside.
    with pytest.raises(InputError, match=r"zone.size"):
        radio.send("too narrow", zone_size=(4, 0.1))
    radio.send("narrow")
    for _ in range(2):
        radio.send("wide", zone_size=(4, 14), message_id=7)
    for number in range(2):
        radio.send("joined", zone_size=(4, 14), message_id=8, part=(number, 2))
    start(messages=[(calibrator, "array", radio, "calibration")])

    until(lambda: sum(not frame.sounding for frame in heard) == 5)
    narrow, wide, again, half, joined = (frame for frame in heard if not frame.sounding)
    assert (narrow.delivered, half.delivered) == (False, False)
    assert (wide.payload, wide.repeated, again.repeated) == (b"wide", False, True)
    assert (joined.payload, joined.parts) == (b"joined", 2)
