# SPDX-License-Identifier: GPL-3.0-or-later
"""The widgets by themselves, on Qt's off-screen platform."""

import math
import re

import pmt
import pytest
from gnuradio.geocast import InputError, Link, gui
from PyQt5 import QtCore, QtTest, QtWidgets


@pytest.fixture(scope="session", autouse=True)
def application():
    yield QtWidgets.QApplication.instance() or QtWidgets.QApplication(
        ["", "-platform", "offscreen"]
    )


def report(payload, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(payload), list(payload)))


def label(widget, name):
    return widget.findChild(QtWidgets.QLabel, name).text()


def test_the_monitor_counts_bits_and_keeps_raw_decisions_out_of_the_text(caplog):
    monitor = gui.frame_monitor(message=b"\x00\x00", frames=3)
    for message in (
        report(b"\xff\xff", delivered=False),  # Leaves the window of three.
        report(b"\x00\x00", delivered=True),
        report(b"AB", delivered=False),  # Four ones.
        report(b"other", snr_db="loud"),
        report(b"run id", delivered=True, sounding=True, snr_db=7.0),
        pmt.intern("no PDU"),
        pmt.cons(pmt.make_dict(), pmt.make_c32vector(2, 0)),
    ):
        monitor._handle(message)
    monitor._refresh()
    assert label(monitor.widget, "verdict") == "Some delivered"
    assert label(monitor.widget, "Delivered") == "2 of the last 3 frames; 2 of 4 in all"
    assert label(monitor.widget, "BER") == "0.12 (4 of 32 bits)"
    assert label(monitor.widget, "SNR") == "7.0 dB"
    text = monitor.widget.findChild(QtWidgets.QPlainTextEdit).toPlainText()
    assert text.splitlines() == ["1\u00d7  \\x00\\x00", "1\u00d7  other"]
    assert len(caplog.records) == 1


def test_the_constellation_colours_by_antenna_not_by_slot():
    link = Link(offsets=[0, 1e6, 2e6], slot_antennas=[0, 1, 0])
    sink = gui.constellation_sink(link, points=6)
    for symbols in ([9, 9], [0, 1, 2, 3], [4, 5]):
        sink._handle(pmt.cons(pmt.make_dict(), pmt.init_c32vector(len(symbols), symbols)))
    sink._refresh()
    drawn = [list(dots.getData()[0]) for dots in sink.widget.listDataItems()]
    assert drawn == [[0, 2, 3, 4], [1, 5]]


@pytest.mark.parametrize(
    "link", [Link(), Link(antennas=64, offset_step=1e5), Link(path_loss=2, target=(0.5, 90))]
)
def test_any_point_of_the_map_is_a_position(link):
    moves = []
    zone_map = gui.ZoneMap(link, link.target, on_move=moves.append)
    zone_map.show()
    for x, y in ((3, 4), (0, 0), (-2, -7), (1e9, 1e9)):
        zone_map._point(QtCore.QPointF(x, y))
        zone_map.set_receiver(moves[-1])
        zone_map._refresh()
        assert "Expected at the receiver" in label(zone_map, "caption")
    expected = [(5, math.degrees(math.atan2(3, 4))), (0.01, 0), (2, -90), (1e6, 45)]
    assert moves == [pytest.approx(position) for position in expected]


def test_the_sliders_report_only_what_the_user_does():
    moves = []
    control = gui.PositionControl((100, -15), moves.append)
    control.set_position((900, 80))  # Beyond both sliders.
    assert moves == []
    QtTest.QTest.keyClick(control.findChild(QtWidgets.QSlider, "Angle"), QtCore.Qt.Key_Left)
    assert moves == [(900, 59.9)]
    with pytest.raises(InputError, match="sliders: each must start below its end"):
        gui.PositionControl((100, -15), moves.append, ranges_m=(9, 3))


def test_a_move_that_the_flowgraph_refuses_does_not_abort_qt(caplog):
    def refuse(position):
        raise InputError(f"not to {position}")

    control = gui.PositionControl((100, -15), refuse)
    QtTest.QTest.keyClick(control.findChild(QtWidgets.QSlider, "Angle"), QtCore.Qt.Key_Left)
    zone_map = gui.ZoneMap(Link(), on_move=refuse)
    zone_map._view.pointed.emit(QtCore.QPointF(0, 7))
    assert caplog.messages == [
        "not changed: not to 100 m, -15.1\u00b0",
        "not changed: not to 7 m, 0\u00b0",
    ]


def test_the_map_of_a_token_link_gives_the_margin_and_keeps_a_link_that_works():
    link = Link(focus="token", zone_size=(4, 8))
    zone_map = gui.ZoneMap(link, (101.5, -15))
    with pytest.raises(InputError, match="zone-size"):
        zone_map.set_link(link.replace(zone_size=(4, 0.1)))
    zone_map._refresh()
    # Three quarters of the way to the edge, a quarter of 45 degrees is left.
    assert label(zone_map, "caption").endswith("Margin at the receiver: 11\u00b0.")


@pytest.mark.parametrize(
    ("place", "name", "moved"),
    [("60E,67S", "North", "60E,-67.1N"), ("geo:48.2,16.37", "Latitude", "geo:48.199999,16.37")],
)
def test_the_sliders_keep_the_form_of_a_place(place, name, moved):
    moves = []
    control = gui.PositionControl((100, -15), moves.append)
    control.set_position(place)
    QtTest.QTest.keyClick(control.findChild(QtWidgets.QSlider, name), QtCore.Qt.Key_Left)
    assert list(map(str, moves)) == [moved]


def test_the_map_of_a_link_with_sites_is_north_up():
    sites = [
        {"name": "a", "at": "geo:0,0", "heading": 90},
        {"name": "b", "at": "50E,50N", "heading": 180},
    ]
    link, moves = Link(focus="token", sites=sites, target="50E,0N", zone_size=(1, 8)), []
    zone_map = gui.ZoneMap(link, "50E,0N", on_move=moves.append)
    for receiver in ("geo:0,0.001", f"50E,{50 * math.tan(math.radians(4))}N"):
        zone_map.set_receiver(receiver)
        zone_map._point(QtCore.QPointF(111.3195, -110.5743))  # 0.001 degrees each, at the equator.
    assert moves == [pytest.approx((-0.001, 0.001)), (111.3195, -110.5743)]
    zone_map._refresh()
    # On the edge of one bearing, and in the middle of the other.
    assert re.search(r"a -?0\u00b0, b 45\u00b0", label(zone_map, "caption"))
