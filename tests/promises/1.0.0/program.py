# SPDX-License-Identifier: GPL-3.0-or-later
"""Uses what no signature shows: keywords, ports, metadata, tags and the keys of a status."""

import json
import os

import pmt
from gnuradio import blocks, geocast, gr

link = geocast.Link(pulse="rrc")
conditions = {
    "snr_db": 30,
    "direct_gain": 1,
    "doppler_hz": 0,
    "rays": [geocast.Ray(20e-9, 10, 0.001j, 0)],
    "geometry": True,
    "antenna_gains": [1, 1, 1, 1],
    "antenna_delays_s": [0, 0, 0, 0],
    "clock_error_s": 0,
    "cfo_hz": 10,
    "sample_clock_ppm": 0,
    "linewidth_hz": 0,
    "dc_offset": 0j,
    "adc_bits": 14,
    "adc_full_scale": 4,
}
encoder, precoder = geocast.frame_encoder(link), geocast.sdf_precoder(link)
upconverter = geocast.multi_if_upconverter(link)
channel = geocast.array_channel(link, (60, 20), **conditions)
channel.update(position=link.target, **conditions)
detector, decoder = geocast.frame_detector(link), geocast.frame_decoder(link)

graph = gr.top_block()
graph.connect(encoder, precoder, upconverter)
for antenna in range(link.antennas):
    graph.connect((upconverter, antenna), (channel, antenna))
downconverter, equalizer = geocast.offset_downconverter(link), geocast.sdf_equalizer(link)
graph.connect(channel, detector, downconverter, equalizer, decoder)
tagged = {"encoder": encoder, "upconverter": upconverter, "channel": channel, "detector": detector}
taps = {name: blocks.vector_sink_c() for name in tagged}
for name, block in tagged.items():
    graph.connect(block, taps[name])
stores = {port: blocks.message_debug() for port in ("pdus", "reports", "symbols")}
for port, store in stores.items():
    graph.msg_connect(decoder, port, store, "store")

for metadata in ({"target": (100.0, -15.0), "mine": 7}, {"sounding": True}):
    pdu = pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(5, list(b"Hello")))
    assert encoder.send(pdu)
encoder.finish()
graph.run()


def keys(store):
    metadata = (pmt.car(store.get_message(n)) for n in range(store.num_messages()))
    return {key: None for each in metadata for key in pmt.to_python(each)}


assert bytes(pmt.u8vector_elements(pmt.cdr(stores["pdus"].get_message(0)))) == b"Hello"
found = {
    "metadata": {port: keys(store) for port, store in stores.items()},
    "tags": {name: {str(tag.key): None for tag in tap.tags()} for name, tap in taps.items()},
}

slow = link.replace(symbol_rate=1e6, offsets="none")
device = f"type=virtual,air=promises-{os.getpid()}"
found["usrp_transmitter"] = geocast.radio.usrp_transmitter(slow, device).status()
found["usrp_receiver"] = geocast.radio.usrp_receiver(slow, device).status()
print(json.dumps(found))
