# SPDX-License-Identifier: GPL-3.0-or-later
"""The verdict on what a receiver hears."""

from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from gnuradio import gr
from gnuradio.geocast import Link, Time, array_channel, gui, planning, receiver, transmitter
from gnuradio.geocast.reception import Reception, strong_enough
from PyQt5 import QtWidgets
from scipy.optimize import brentq


def frame(snr_db, **changes):
    usual = {"delivered": False, "sounding": False, "payload": bytes(100), "modulation": "16qam"}
    usual |= {"code_rate": None, "direct_path": True, "repeated": False, "message_id": 0}
    usual |= {"part": 0, "parts": 1, "parts_heard": [], "bounds_range": True}
    times = {"send_time": Time(5), "arrival_time": Time(5, 3e-7)}
    return SimpleNamespace(snr_db=snr_db, **usual | times | changes)


@pytest.mark.parametrize("modulation", ["bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam"])
def test_strong_enough_agrees_with_the_planner(modulation):
    def excess(snr_db):
        link = Link(snr=snr_db, modulation=modulation)
        return planning.delivery_probability(link, *link.target, payload_bytes=100) - 0.9

    edge_db = brentq(excess, 0, 40, xtol=0.005)
    assert not strong_enough(edge_db - 0.05, modulation, 100)
    assert strong_enough(edge_db + 0.05, modulation, 100)
    assert strong_enough(np.inf, modulation, 100)


def test_the_verdict_follows_the_frames_and_fades(caplog):
    reception = Reception(Link())
    assert reception.update({"received_s": 0}) == reception.verdict == "silence"
    for now_s, heard, verdict in (
        (1, frame(25, sounding=True), "soundings only"),
        (2, frame(12), "heard, too weak to decode"),
        (3, frame(25), "heard, outside the zone"),
        (4, frame(25, delivered=True), "in the zone"),
    ):
        reception.add(heard)
        assert reception.update({"received_s": now_s}) == reception.verdict == verdict
    assert (reception.heard, reception.delivered, reception.soundings) == (3, 1, 1)
    assert reception.update({"received_s": 8}) == "silence"
    assert not caplog.records


def test_each_fault_is_told_once(caplog):
    reception = Reception(Link())
    for _ in range(2):
        reception.add(frame(25, arrival_time=Time(5, 0.1)))
        reception.update({"received_s": 1, "peak_dbfs": 0})
    assert [record.message[:24] for record in caplog.records] == [
        "no shared time: frames s",
        "the receiver is clipping",
    ]


def test_a_lone_odd_frame_does_not_deny_the_direct_path(caplog):
    reception = Reception(Link())
    odd = {"direct_path": False, "first_path_share": 0.09, "parts": 2}
    for changes in ({}, odd, odd, {}, odd, odd):
        reception.add(frame(25, **changes))
    assert not caplog.records
    reception.add(frame(25, **odd))
    reception.add(frame(25, **odd, part=1))  # That site never had one.
    assert [record.message.split(":")[0] for record in caplog.records] == [
        f"there seems to be no direct path from site {site}" for site in (1, 2)
    ]


def test_the_messages_for_other_shapes_leave_a_receiver_in_its_zone():
    reception = Reception(Link())
    reception.add(frame(25, message_id=1, delivered=True))
    for now_s, verdict in ((1, "in the zone"), (5, "heard, outside the zone")):
        reception.add(frame(25, message_id=2))
        assert reception.update({"received_s": now_s}) == verdict


@pytest.fixture(scope="session")
def application():
    qt = QtWidgets.QApplication
    return qt.instance() or qt(["", "-platform", "offscreen"])


@pytest.mark.parametrize(
    ("more", "verdict"),
    [
        ({"modulation": "16qam"}, "too weak"),
        ({"modulation": "bpsk"}, "outside the zone"),
        ({"modulation": "16qam", "code_rate": "1/2"}, "outside the zone"),
        ({"parts": 2, "parts_heard": np.zeros(1, np.int32)}, "not from every site"),
    ],
)
def test_the_monitor_says_why_frames_fail(application, more, verdict):
    monitor = gui.frame_monitor()
    metadata = {"delivered": False, "snr_db": 12.0} | more
    monitor._handle(pmt.cons(pmt.to_pmt(metadata), pmt.make_u8vector(100, 0)))
    monitor._refresh()
    assert monitor.widget.findChild(QtWidgets.QLabel, "verdict").text() == f"Heard, but {verdict}"


def test_the_monitor_counts_a_message_once_for_all_its_boxes(application):
    link = Link(focus="token", positions=(0, 0.51, 2.08, 6.2))
    sender, channel, hearer = transmitter(link), array_channel(link), receiver(link)
    monitor, top = gui.frame_monitor(message="hi"), gr.top_block()
    for antenna in range(link.antennas):
        top.connect((sender, antenna), (channel, antenna))
    top.connect(channel, hearer)
    top.msg_connect(hearer, "reports", monitor, "reports")
    for message_id, ranges_m in enumerate([(90, 100, 110), (100, 100.1, 90), (80, 90)]):
        for range_m in ranges_m:
            sender.send("hi", target=(range_m, -15), message_id=message_id)
    sender.finish()
    top.run()
    monitor._refresh()
    shown = monitor.widget.findChild(QtWidgets.QLabel, "Delivered").text()
    assert shown == "2 of the last 3 frames; 2 of 3 in all"


def test_the_monitor_counts_a_message_that_is_sent_again(application):
    monitor = gui.frame_monitor()
    metadata = pmt.dict_add(pmt.make_dict(), pmt.intern("message_id"), pmt.from_uint64(7))
    for _ in range(2):
        monitor._handle(pmt.cons(metadata, pmt.make_u8vector(1, 0)))
    monitor._refresh()
    assert monitor.widget.findChild(QtWidgets.QLabel, "Delivered").text().endswith("2 of 2 in all")
