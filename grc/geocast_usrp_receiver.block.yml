# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_usrp_receiver
label: Geocast USRP Receiver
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
    default: type=virtual
-   id: reference
    label: Reference
    dtype: string
    default: external
    options: [internal, external, gpsdo]
-   id: gain_db
    label: Gain (dB)
    dtype: real
    default: '0'
-   id: antenna
    label: Antenna Port
    dtype: string
    default: ''
    category: Radio
    hide: ${ ('none' if antenna else 'part') }
-   id: subdev
    label: Subdevices
    dtype: string
    default: ''
    category: Radio
    hide: ${ ('none' if subdev else 'part') }
-   id: lo_offset_hz
    label: LO Offset (Hz)
    dtype: raw
    default: None
    hide: ${ ('part' if lo_offset_hz is None else 'none') }
    category: Radio
-   id: calibrate_at
    label: Calibrate At (m, deg)
    dtype: raw
    default: None
-   id: calibration
    label: Clock Calibration
    dtype: file_open
    default: ''
-   id: sample_output
    label: Sample Output
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part

inputs:
-   id: calibration
    domain: message
    optional: true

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
- ${ len(device) > 0 }
- ${ reference in ('internal', 'external', 'gpsdo') }
- ${ calibrate_at is None or link.locate(calibrate_at) }
- ${ calibrate_at is None or (not calibration and reference != 'internal') }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.radio
    make: |-
        geocast.radio.usrp_receiver(
            ${link},
            ${device},
            reference=${reference},
            gain_db=${gain_db},
            antenna=${antenna},
            subdev=${subdev},
            lo_offset_hz=${lo_offset_hz},
            calibration=${calibration} or None,
            calibrate_at=(${calibrate_at}),
            sample_output=${sample_output})
    callbacks:
    - set_gain(${gain_db})

documentation: |-
    A Geocast Receiver on one USRP channel, whose clock is set from its reference.

    Inputs:
    - calibration: a calibrator's clock.

    Outputs:
    - out: the samples, with corrected rx_time tags.
    - pdus: the payload of each frame whose CRC holds.
    - reports: a PDU for every frame heard. Its metadata has delivered, sounding, sequence, \
    send_time, arrival_time, snr_db, frequency_offset_hz and evm; unless delivered, its bytes \
    are raw decisions.
    - symbols: the same metadata with the equalised symbols; symbol i is of slot i mod slots.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - Device: UHD's device arguments. type=virtual needs no hardware.
    - Reference: the source of frequency and time. A zone bounded in range needs external or \
    gpsdo.
    - Gain (dB): may change while it runs.
    - Antenna Port: such as TX/RX or RX2; empty is the radio's default.
    - Subdevices: each board's channels, such as A:0 B:0.
    - LO Offset (Hz): the distance of the LO from the carrier; None is just outside the signal, \
    if that fits.
    - Calibrate At (m, deg): where the antenna stands at the start. The clock is measured there \
    from ten soundings, and then the receiver may move. None measures nothing.
    - Clock Calibration: instead, this radio's stored clock file; empty for none.
    - Sample Output: adds the stream output.

file_format: 1
