# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_offset_downconverter
label: Offset Downconverter
category: '[Geocast]/Building Blocks'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: part
-   id: timing
    label: Timing (samples)
    dtype: real
    default: '0'
    hide: ${ ('none' if timing else 'part') }

inputs:
-   label: in
    domain: stream
    dtype: complex

outputs:
-   label: out
    domain: stream
    dtype: complex

asserts:
- ${ isinstance(link, geocast.Link) }
- ${ timing >= 0 }

templates:
    imports: from gnuradio import geocast
    make: geocast.offset_downconverter(${link}, timing=${timing})

documentation: |-
    Takes each symbol off the frequency offset of its slot, filters it and samples it. The \
    oscillators run on absolute time: the last rx_time tag plus a sample count.

    Inputs:
    - in: a Frame Detector's output, or a plain stream of samples.

    Outputs:
    - out: one value for each symbol.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - Timing (samples): where the first symbol of a plain stream starts, whole or not. A Frame \
    Detector's tags override it.

file_format: 1
