# SPDX-License-Identifier: GPL-3.0-or-later
"""Timing, faults and queues of the USRP blocks."""

import dataclasses
import threading

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr
from gnuradio.geocast import InputError, Time, transmitter
from gnuradio.geocast._pdus import make_pdu
from gnuradio.geocast.companion import message_source
from gnuradio.geocast.link.framing import BITS_PER_SYMBOL
from gnuradio.geocast.radio import usrp_calibrator, usrp_receiver, usrp_transmitter
from gnuradio.geocast.radio._level import drive_level
from gnuradio.geocast.radio._ports import Outputs
from gnuradio.geocast.radio._scheduler import MAX_QUEUED

C = 299_792_458


@pytest.mark.parametrize("size", [1, 4096])
def test_the_first_burst_is_whole_and_on_time(link, aligned, start, until, size):
    radio, _, heard = aligned({}, {})
    due = Time(radio.now().seconds + 1, 0.723_456_789)
    radio.send(b"a" * size, time=due)
    radio.finish()
    start(radio).wait()
    until(lambda: heard)

    [frame] = heard
    assert (frame.sequence, frame.delivered, frame.payload) == (0, True, b"a" * size)
    assert 0 <= frame.send_time.since(due) < 1 / link.sample_rate
    flight_s = frame.arrival_time.fraction - frame.send_time.fraction
    assert flight_s == pytest.approx(30 / C, abs=1e-9)


def test_each_fault_costs_only_the_frame_that_it_hits(aligned, start, until):
    # The receiver never hears the late burst, so its eighth is the ninth.
    radio, receiver, heard = aligned({"late": 3, "underflow": 6}, {"overflow": 8})
    for number in range(1, 13):
        radio.send(bytes([number]) * 300)
    radio.finish()
    statuses = blocks.message_debug()
    start(messages=[(radio, "status", statuses, "store")]).wait()
    until(lambda: heard and heard[-1].sequence == 11)

    assert [f.payload[0] for f in heard if f.delivered] == [1, 2, 4, 5, 7, 8, 10, 11, 12]
    status = radio.status()
    assert (status["frames"], status["late_bursts"], status["underflows"]) == (12, 1, 1)
    assert status["lead_s"] > 0.1
    assert pmt.to_python(statuses.get_message(0))["late_bursts"] == 1
    assert receiver.status()["overflows"] == 1


def test_a_flowgraph_calibrates_itself_and_a_new_gain_ends_that(
    link, virtual, start, until, caplog
):
    radio = usrp_transmitter(link, virtual(), reference="external", sounding_interval_s=0.01)
    calibrator = usrp_calibrator(
        link, virtual(range=5, angle=0), (5, 0), reference="external", frames=8
    )
    receiver = usrp_receiver(link, virtual(), reference="external")
    strobe, pdus = blocks.message_strobe(make_pdu("hello"), 20), blocks.message_debug()
    start(
        messages=[
            (strobe, "strobe", radio, "pdus"),
            (calibrator, "array", radio, "calibration"),
            (calibrator, "clock", receiver, "calibration"),
            (receiver, "pdus", pdus, "store"),
        ]
    )
    until(lambda: pdus.num_messages() >= 3)
    assert bytes(pmt.u8vector_elements(pmt.cdr(pdus.get_message(0)))) == b"hello"

    start(other := usrp_receiver(link, virtual(), reference="external"))
    other.set_calibration(dataclasses.replace(calibrator.clock, transmitter="another"))
    until(lambda: "calibrated against 'another'" in caplog.text)

    old = calibrator.array
    with pytest.raises(InputError, match="measured for 'another'"):
        radio.set_calibration(dataclasses.replace(old, device="another"))
    with pytest.raises(InputError, match="measured at 2400 MHz"):
        radio.set_calibration(dataclasses.replace(old, carrier=2.4e9))
    radio.set_gain(0)
    radio.set_gain(-5)  # Below the radio's range, so it stays at 0.
    assert "the gain has changed" not in caplog.text
    radio.set_calibration(old)
    radio.set_gain(10)
    assert "the gain has changed" in caplog.text
    with pytest.raises(InputError, match="stale"):
        radio.set_calibration(old)
    until(lambda: radio.status()["calibrated"])


def test_a_weak_chain_turns_the_others_down_and_nothing_clips(link, virtual, start, until, caplog):
    radio = usrp_transmitter(link, virtual(), sounding_interval_s=0.01)
    calibrator = usrp_calibrator(link, virtual(), link.target, frames=3)
    top = start(radio)
    start(calibrator)
    until(lambda: calibrator.array)
    assert calibrator.clock is None  # The internal references share no time.
    # The level has room for a chain that is 3.52 dB down.
    for weak_db, level_db in ((-15, -11.48), (0, 0), (-19, -15.48), (-3, 0)) * 2:
        radio.set_calibration(dataclasses.replace(calibrator.array, gains_db=(0, weak_db, 3, 0)))
        assert radio.status()["level_db"] == pytest.approx(level_db, abs=0.01)
        radio.send(np.random.default_rng(1).bytes(4096))
        until(lambda: not radio._scheduler._queue)
    assert "down by 11.5 dB, to match the weak chain of antenna 1" in caplog.text
    radio.finish()
    top.wait()
    assert radio.status()["frames"] == 8
    assert radio._usrp.block.get_mboard_sensor("clipped_samples").to_real() == 0


def test_a_fast_sender_is_slowed_or_told(link, virtual, start, until, caplog):
    radio = usrp_transmitter(link, virtual(), sounding_interval_s=0)
    radio.send("much later", time=radio.now().plus(1e6))
    sender_block = Outputs("out")
    start(messages=[(sender_block, "out", radio, "pdus")])
    for message in (pmt.PMT_T, make_pdu("x", target=(1, 2)), *[make_pdu("x")] * (MAX_QUEUED + 8)):
        sender_block.message_port_pub(pmt.intern("out"), message)
    until(lambda: radio.status()["dropped_messages"] == 11)
    assert "faster than the radio" in caplog.text
    assert "not a PDU" in caplog.text

    def send():
        with pytest.raises(InputError, match="finished"):
            radio.send("one too many")

    sender = threading.Thread(target=send)
    sender.start()
    sender.join(0.2)
    assert sender.is_alive()
    radio.finish(discard=True)
    sender.join()
    assert radio.status()["frames"] == 0


def test_eof_on_the_port_ends_the_transmitter_after_its_messages(link, virtual, start):
    radio = usrp_transmitter(link, virtual(), sounding_interval_s=0)
    start(
        messages=[(message_source("hello", interval_s=0.01, count=2), "pdus", radio, "pdus")]
    ).wait()
    assert radio.status()["frames"] == 2


@pytest.mark.parametrize("pulse", ["rrc", "rect"])
@pytest.mark.parametrize("modulation", BITS_PER_SYMBOL)
def test_the_peak_stays_under_the_limit(link, pulse, modulation):
    link = link.replace(
        pulse=pulse, modulation=modulation, antennas=2, offsets=[0] * 9, slot_antennas=[0] + [1] * 8
    )
    source, sinks = transmitter(link), [blocks.vector_sink_c(), blocks.vector_sink_c()]
    source.set_calibration([1, 1 / 1.5], [0, 0.5 / link.sample_rate])
    top = gr.top_block()
    for n, sink in enumerate(sinks):
        top.connect((source, n), sink)
    source.send(np.random.default_rng(1).bytes(4096))
    source.finish()
    top.run()
    assert 0.35 < drive_level(link) * max(np.abs(sink.data()).max() for sink in sinks) <= 0.7


def test_stopping_a_busy_transmitter_is_no_failure(link, virtual, start, until, caplog):
    radio = usrp_transmitter(link, virtual(), sounding_interval_s=1e-4)
    top = start(radio)
    for _ in range(10):
        soundings = radio.status()["soundings"]
        until(lambda before=soundings: radio.status()["soundings"] > before + 3)
        top.lock()
        top.unlock()
    top.stop()
    top.wait()
    assert radio.error is None
    assert "stopped" not in caplog.text
