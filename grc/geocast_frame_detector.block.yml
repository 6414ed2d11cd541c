# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_frame_detector
label: Geocast Frame Detector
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
-   label: out
    domain: stream
    dtype: complex

asserts:
- ${ isinstance(link, geocast.Link) }

templates:
    imports: from gnuradio import geocast
    make: geocast.frame_detector(${link})

documentation: |-
    Finds frames at any signal level, from the reference antenna alone. The link's Max. \
    Frequency Offset widens the search.

    Inputs:
    - in: samples at the link's sample rate, with rx_time tags. Without them, the first sample \
    is at time 0.

    Outputs:
    - out: the samples of each frame, free of frequency offset and tagged with its timing and \
    header.

    Parameters:
    - Link: the ID of a Geocast Link block.

file_format: 1
