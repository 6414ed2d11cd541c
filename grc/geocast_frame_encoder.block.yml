# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_frame_encoder
label: Geocast Frame Encoder
category: '[Geocast]/Building Blocks'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: part
-   id: start_time
    label: Start Time (s)
    dtype: raw
    default: '0'
    hide: ${ ('none' if start_time else 'part') }

inputs:
-   id: pdus
    domain: message
    optional: true
-   id: target
    domain: message
    optional: true

outputs:
-   label: out
    domain: stream
    dtype: complex
-   id: dropped
    domain: message
    optional: true

asserts:
- ${ isinstance(link, geocast.Link) }
- ${ geocast.Time.parse(start_time) }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.companion
    make: geocast.frame_encoder(${link}, start_time=${start_time})
    # A token's slots depend on the target. A data link leaves its target to the precoder.
    callbacks:
    - geocast.companion.attempt(lambda:(${link}).focus == 'token' and self.${id}.set_target((${link}).target))

documentation: |-
    Turns each PDU into a burst of symbols: preamble and header, then the scrambled payload and \
    its CRC. Bursts follow each other without a gap, unless a PDU asks for a later time.

    Inputs:
    - pdus: PDUs of 1 to 4096 bytes. Their metadata may hold tx_time (not before), target and \
    sounding, and on a token link zone_size. PMT_EOF ends the stream.
    - target: a pair (range in m, angle in deg), for the PDUs from then on that name none. On a \
    token link, use this port and not the precoder's.

    Outputs:
    - out: symbols of unit energy, with packet_len, tx_time and lead_len tags.
    - dropped: (reason . message) for each message that could not be sent.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - Start Time (s): when the first burst leaves. Text in quotes, such as \
    '1700000000.000000001', keeps every digit.

file_format: 1
