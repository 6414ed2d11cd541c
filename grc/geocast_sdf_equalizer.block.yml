# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_sdf_equalizer
label: SDF Equalizer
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
    make: geocast.sdf_equalizer(${link})

documentation: |-
    Equalises every slot with the channel of the reference antenna, on which alone it tracks \
    gain and phase. Away from the target the other slots stay turned, and that makes the zone. \
    Of a token frame, it reads the token on the first path, and equalises the payload.

    Inputs:
    - in: frames from an Offset Downconverter, with a Frame Detector's tags.

    Outputs:
    - out: each frame's payload symbols.

    Parameters:
    - Link: the ID of a Geocast Link block.

file_format: 1
