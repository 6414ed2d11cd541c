# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_transmitter
label: Geocast Transmitter
category: '[Geocast]'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: part
-   id: site
    label: Site
    dtype: string
    default: ''
    hide: ${ ('none' if site or len(getattr(link, 'sites', ())) > 1 else 'part') }
-   id: start_time
    label: Start Time (s)
    dtype: raw
    default: '0'
    hide: ${ ('none' if start_time else 'part') }
-   id: gains
    label: Chain Gains
    dtype: complex_vector
    default: '[]'
    category: Calibration
    hide: part
-   id: delays_s
    label: Chain Delays (s)
    dtype: real_vector
    default: '[]'
    category: Calibration
    hide: part

inputs:
-   id: pdus
    domain: message
    optional: true
-   id: target
    domain: message
    optional: true

outputs:
-   label: ant
    domain: stream
    dtype: complex
    multiplicity: ${ link.antennas }
-   id: dropped
    domain: message
    optional: true

asserts:
- ${ isinstance(link, geocast.Link) }
- ${ bool(site) or len(link.sites) < 2 }
- ${ not site or link.plane.site_number(site) >= 0 }
- ${ geocast.Time.parse(start_time) }
- ${ len(gains) in (0, link.antennas) }
- ${ len(delays_s) in (0, link.antennas) }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.companion
    make: |-
        % if getattr(link(), 'sites', ()):
        geocast.companion.site_transmitter(${link}, ${site}, start_time=${start_time})
        % else:
        geocast.transmitter(${link}, start_time=${start_time})
        % endif
        % if len(gains()) or len(delays_s()):
        self.${id}.set_calibration(${gains}, ${delays_s})
        % endif
    # Without the brackets, Companion would not see that the callback uses the link.
    callbacks:
    - geocast.companion.attempt(lambda:self.${id}.set_target((${link}).target))
    - geocast.companion.attempt(lambda:self.${id}.set_calibration(${gains}, ${delays_s}))

documentation: |-
    Sends each PDU as a timed burst that decodes only near the link's target. It holds a Frame \
    Encoder, an SDF Precoder and a Multi-IF Upconverter, and follows the link's target while it \
    runs.

    Inputs:
    - pdus: PDUs of 1 to 4096 bytes. Their metadata may hold tx_time (not before), target and \
    sounding, and on a token link zone_size. PMT_EOF ends the stream. One with a zone is \
    dropped: it must pass a Zone Boxes block first.
    - target: a pair (range in m, angle in deg), which moves the zone for the messages sent \
    from then on. If the link has sites, any target may be a symbol such as 55E,70N or \
    geo:LAT,LON.

    Outputs:
    - ant: one stream for each antenna, at the link's sample rate. Port 0 carries the tx_time \
    and packet_len tags. Samples peak above 1.
    - dropped: (reason . message) for each message that could not be sent.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - Site: the name of this array, if the link has several. It sends its part of each message, \
    so give every site the same PDUs.
    - Start Time (s): when the first burst leaves. Text in quotes, such as \
    '1700000000.000000001', keeps every digit.
    - Chain Gains: the measured complex gain of each antenna's transmit chain, which is undone; \
    empty for none.
    - Chain Delays (s): likewise, the delay of each chain.

file_format: 1
