# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_usrp_transmitter
label: Geocast USRP Transmitter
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
-   id: site
    label: Site
    dtype: string
    default: ''
    hide: ${ ('none' if site else 'part') }
-   id: repeat_period_s
    label: Repeat Period (s)
    dtype: real
    default: '0'
    hide: ${ ('part' if site else 'all') }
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
-   id: calibration_file
    label: Calibration File
    dtype: file_save
    default: ''
-   id: hold_until_calibrated
    label: Hold Until Calibrated
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
    hide: part
-   id: sounding_interval_s
    label: Sounding Interval (s)
    dtype: real
    default: '0.1'
    hide: part
-   id: lead_s
    label: Lead (s)
    dtype: real
    default: '0.1'
    category: Radio
    hide: part
-   id: ramp_up_s
    label: Ramp Up (s)
    dtype: real
    default: 50e-6
    category: Radio
    hide: part
-   id: ramp_down_s
    label: Ramp Down (s)
    dtype: real
    default: 13e-6
    category: Radio
    hide: part
-   id: burst_gap_s
    label: Burst Gap (s)
    dtype: real
    default: '0'
    category: Radio
    hide: part

inputs:
-   id: pdus
    domain: message
    optional: true
-   id: target
    domain: message
    optional: true
-   id: calibration
    domain: message
    optional: true

outputs:
-   id: status
    domain: message
    optional: true
-   id: dropped
    domain: message
    optional: true

asserts:
- ${ isinstance(link, geocast.Link) }
- ${ not isinstance(link, geocast.Link) or bool(site) or len(link.sites) < 2 }
- ${ not site or link.plane.site_number(site) >= 0 }
- ${ repeat_period_s == 0 or repeat_period_s >= 0.001 }
- ${ len(device) > 0 }
- ${ reference in ('internal', 'external', 'gpsdo') }
- ${ sounding_interval_s >= 0 }
- ${ lead_s >= 0.001 }
- ${ 0 <= ramp_up_s <= 0.01 }
- ${ 0 <= ramp_down_s <= 0.01 }
- ${ 0 <= burst_gap_s <= 0.01 }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.companion
        import gnuradio.geocast.radio
    make: |-
        geocast.radio.usrp_transmitter(
            ${link},
            ${device},
            site=${site} or None,
            repeat_period_s=${repeat_period_s},
            reference=${reference},
            gain_db=${gain_db},
            antenna=${antenna},
            subdev=${subdev},
            lo_offset_hz=${lo_offset_hz},
            lead_s=${lead_s},
            ramp_up_s=${ramp_up_s},
            ramp_down_s=${ramp_down_s},
            burst_gap_s=${burst_gap_s},
            hold_until_calibrated=${hold_until_calibrated},
            sounding_interval_s=${sounding_interval_s},
            calibration_file=${calibration_file} or None)
    # Without the brackets, Companion would not see that the callback uses the link.
    callbacks:
    - geocast.companion.attempt(lambda:self.${id}.set_target((${link}).target))
    - set_gain(${gain_db})
    - geocast.companion.attempt(lambda:self.${id}.set_sounding_interval(${sounding_interval_s}))

documentation: |-
    Sends PDUs as timed bursts from one USRP channel for each antenna, and follows the link's \
    target. The chains' phases are random at each start, so nothing decodes until it is \
    calibrated. Transmitting needs a licence.

    Inputs:
    - pdus: PDUs of 1 to 4096 bytes, whose metadata may hold tx_time (not before) and target.
    - target: a pair (range in m, angle in deg), or a symbol such as 55E,70N, which moves the \
    zone of the messages that follow.
    - calibration: a calibrator's array.

    Outputs:
    - status: a dictionary of counts and the level, after each fault and change of calibration.
    - dropped: (cause . message) for each message that cannot be sent.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - Device: UHD's device arguments. type=virtual needs no hardware.
    - Site: the name of this array, if the link has several. It sends its part of each message, \
    in its turns.
    - Repeat Period (s): with 0, a receiver joins the sites' nth sendings of a text. If every \
    site repeats it once a period, give that period, and they may start at any times.
    - Reference: the source of frequency and time. A zone bounded in range needs external or \
    gpsdo.
    - Gain (dB): the radio's nearest is used. A change while it runs ends the calibration.
    - Antenna Port: such as TX/RX or RX2; empty is the radio's default.
    - Subdevices: each board's channels, such as A:0 B:0.
    - LO Offset (Hz): the distance of the LO from the carrier; None is just outside the signal, \
    if that fits.
    - Calibration File: the array's calibration, read whenever it changes. It need not exist \
    yet.
    - Hold Until Calibrated: messages wait whenever there is no calibration.
    - Sounding Interval (s): between the frames that a calibrator measures; 0 sends none.
    - Lead (s): how far ahead bursts are scheduled.
    - Ramp Up (s): time for the transmit chain to come on before each frame.
    - Ramp Down (s): time for it to drain after each frame.
    - Burst Gap (s): the least time between bursts; never under 4 samples.

file_format: 1
