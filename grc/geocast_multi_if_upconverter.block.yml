# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_multi_if_upconverter
label: Multi-IF Upconverter
category: '[Geocast]/Building Blocks'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: complex

outputs:
-   label: ant
    domain: stream
    dtype: complex
    multiplicity: ${ link.antennas }

asserts:
- ${ isinstance(link, geocast.Link) }

templates:
    imports: from gnuradio import geocast
    make: geocast.multi_if_upconverter(${link})

documentation: |-
    Shapes each symbol and sends it on the antenna and frequency offset of its slot. The \
    oscillators run on absolute time: the last tx_time tag plus a sample count.

    Inputs:
    - in: symbols, in bursts or as a plain stream, in which symbol i goes to slot i mod slots.

    Outputs:
    - ant: one stream for each antenna, at the link's sample rate. Port 0 carries the tx_time \
    and packet_len tags. Samples peak above 1.

    Parameters:
    - Link: the ID of a Geocast Link block.

file_format: 1
