# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_soapy_receiver
label: Geocast SoapySDR Receiver
category: '[Geocast]/Radios and Recordings'
flags: [python, throttle]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: part
-   id: device
    label: Device
    dtype: string
    default: driver=rtlsdr
-   id: gain_db
    label: Gain (dB)
    dtype: real
    default: '30'
-   id: antenna
    label: Antenna Port
    dtype: string
    default: ''
    category: Radio
    hide: ${ ('none' if antenna else 'part') }
-   id: lo_offset_hz
    label: LO Offset (Hz)
    dtype: raw
    default: None
    category: Radio
    hide: ${ ('part' if lo_offset_hz is None else 'none') }
-   id: sample_output
    label: Sample Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

outputs:
-   label: out
    domain: stream
    dtype: complex
    hide: ${ not sample_output }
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
- ${ 'driver' in device }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.radio
    make: |-
        geocast.radio.soapy_receiver(
            ${link},
            ${device},
            gain_db=${gain_db},
            antenna=${antenna},
            lo_offset_hz=${lo_offset_hz},
            sample_output=${sample_output})
    callbacks:
    - set_gain(${gain_db})

documentation: |-
    A Geocast Receiver on an RTL-SDR, HackRF, Airspy, Pluto or any other SoapySDR device. It picks \
    a rate that the radio has, and converts it to the link's. It shares no time with the \
    transmitter, so it is for zones that are not bounded in range by offsets.

    Outputs:
    - out: the samples at the link's rate, about its carrier.
    - pdus: the payload of each frame whose CRC holds.
    - reports: a PDU for every frame heard, as from the Geocast Receiver.
    - symbols: the same metadata with the equalised symbols.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - Device: SoapySDR's device arguments. driver=virtual needs no hardware.
    - Gain (dB): the overall gain; may change while it runs.
    - Antenna Port: empty is the radio's default.
    - LO Offset (Hz): the distance of the LO from the carrier; None is outside the signal, if the \
    radio is wide enough.
    - Sample Output: adds the stream output.

file_format: 1
