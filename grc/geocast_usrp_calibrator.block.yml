# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_usrp_calibrator
label: Geocast USRP Calibrator
category: '[Geocast]/Radios and Recordings'
flags: [python, throttle]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: part
-   id: position
    label: Position (m, deg)
    dtype: raw
    default: (100, -15)
-   id: device
    label: Device
    dtype: string
    default: type=virtual
-   id: site
    label: Site
    dtype: string
    default: ''
    hide: ${ ('none' if site else 'part') }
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
-   id: frames
    label: Soundings
    dtype: int
    default: '20'
    hide: part
-   id: array_file
    label: Array File
    dtype: file_save
    default: ''
-   id: clock_file
    label: Clock File
    dtype: file_save
    default: ''

outputs:
-   id: array
    domain: message
    optional: true
-   id: clock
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
- ${ link.locate(position) }
- ${ not isinstance(link, geocast.Link) or bool(site) or len(link.sites) < 2 }
- ${ not site or link.plane.site_number(site) >= 0 }
- ${ len(device) > 0 }
- ${ reference in ('internal', 'external', 'gpsdo') }
- ${ frames >= 3 }
- ${ not clock_file or reference != 'internal' }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.companion
        import gnuradio.geocast.radio
    make: |-
        geocast.radio.usrp_calibrator(
            ${link},
            ${device},
            (${position}),
            site=${site} or None,
            reference=${reference},
            gain_db=${gain_db},
            antenna=${antenna},
            subdev=${subdev},
            lo_offset_hz=${lo_offset_hz},
            frames=${frames},
            array_file=${array_file} or None,
            clock_file=${clock_file} or None)
    callbacks:
    - geocast.companion.attempt(lambda:self.${id}.set_position((${position})))
    - set_gain(${gain_db})

documentation: |-
    A USRP at a known position that measures a running transmitter's chains, and its own clock, \
    again and again.

    Outputs:
    - array: each result for a transmitter's calibration port.
    - clock: each result for a receiver's calibration port.
    - reports: a PDU for every frame heard. Its metadata has delivered, sounding, sequence, \
    send_time, arrival_time, snr_db, frequency_offset_hz and evm; unless delivered, its bytes \
    are raw decisions.
    - symbols: the same metadata with the equalised symbols; symbol i is of slot i mod slots.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - Position (m, deg): where this radio's antenna stands; with a site in the link, also \
    "55E,70N" or "geo:LAT,LON".
    - Device: UHD's device arguments. type=virtual needs no hardware.
    - Site: the name of the array to measure, if the link has several.
    - Reference: the source of frequency and time. A zone bounded in range needs external or \
    gpsdo.
    - Gain (dB): may change while it runs.
    - Antenna Port: such as TX/RX or RX2; empty is the radio's default.
    - Subdevices: each board's channels, such as A:0 B:0.
    - LO Offset (Hz): the distance of the LO from the carrier; None is just outside the signal, \
    if that fits.
    - Soundings: how many are averaged into each result.
    - Array File: where to write the transmit chains, for the transmitter; empty for nowhere.
    - Clock File: where to write this radio's clock, for its use as a receiver.

file_format: 1
