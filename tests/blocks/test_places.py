# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks take a position in each of its forms."""

import pytest
from gnuradio import geocast, gr
from gnuradio.geocast import InputError, Link, Site

LINK = Link(pulse="rrc", sites=[Site(at="geo:0,0")])
# 30 m east and 40 m north of the array. At the equator a degree is 111 319 m by 110 574 m.
PLACES = ["30E,40N", f"geo:{40 / 110_574},{30 / 111_319}"]
SEEN = (50, 36.8699)


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("way", ["send", "set_target", "precoder"])
def test_a_message_goes_to_a_place(way, place):
    frames, top = [], gr.top_block()
    sender, channel = geocast.transmitter(LINK), geocast.array_channel(LINK, SEEN)
    for antenna in range(LINK.antennas):
        top.connect((sender, antenna), (channel, antenna))
    top.connect(channel, geocast.receiver(LINK, on_frame=frames.append))
    sender.send("for the link's own target")
    if way != "send":
        (sender._precoder if way == "precoder" else sender).set_target(place)
    sender.send("for the place", target=place if way == "send" else None)
    sender.finish()
    top.run()
    assert [frame.delivered for frame in frames] == [False, True]


@pytest.mark.parametrize("place", PLACES)
def test_a_receiver_stands_at_a_place(place):
    moved = geocast.array_channel(LINK)
    moved.update(position=place)
    for channel in moved, geocast.array_channel(LINK, place):
        assert channel.position() == pytest.approx(SEEN, abs=1e-3)


def test_a_place_needs_a_site():
    with pytest.raises(InputError, match="30E,40N needs a link file with a"):
        geocast.transmitter(Link()).send("hi", target="30E,40N")
