# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_receiver
label: Geocast Receiver
category: '[Geocast]'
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
    make: geocast.receiver(${link})

documentation: |-
    Finds frames and delivers those that decode. It holds a Frame Detector, an Offset \
    Downconverter, an SDF Equalizer and a Frame Decoder. It knows neither its position nor the \
    target, but a zone bounded in range needs the transmitter's time: a clock 10 ns ahead moves \
    the zone 3 m closer.

    Inputs:
    - in: samples at the link's sample rate, with rx_time tags. Without them, the first sample \
    is at time 0.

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
