# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_frame_decoder
label: Geocast Frame Decoder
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
-   id: pdus
    domain: message
    optional: true
-   id: reports
    domain: message
    optional: true
-   id: symbols
    domain: message
    optional: true

asserts:
- ${ isinstance(link, geocast.Link) }

templates:
    imports: from gnuradio import geocast
    make: geocast.frame_decoder(${link})

documentation: |-
    Decides the symbols of each frame, descrambles them and checks the CRC. A token frame's \
    errors are corrected first.

    Inputs:
    - in: an SDF Equalizer's output.

    Outputs:
    - pdus: the payload of each frame whose CRC holds.
    - reports: a PDU for every frame heard. Its metadata has delivered, sounding, sequence, \
    send_time, arrival_time, snr_db, frequency_offset_hz and evm; unless delivered, its bytes \
    are raw decisions. A token frame's also has slot_margins_deg, first_path_share and \
    direct_path.
    - symbols: the same metadata with the equalised symbols; symbol i is of slot i mod slots. \
    A token frame's are all antenna 0's.

    Parameters:
    - Link: the ID of a Geocast Link block.

file_format: 1
