# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_recording_source
label: Geocast Recording Source
category: '[Geocast]/Radios and Recordings'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: part
-   id: path
    label: File
    dtype: file_open
    default: ''
-   id: format
    label: Format
    dtype: enum
    default: auto
    options: [auto, cf32, cs16, cs8, cu8]
    option_labels: [From the file, cf32, cs16, cs8, cu8]
    hide: part
-   id: plays
    label: Plays
    dtype: enum
    default: channel
    options: [channel, array]
    option_labels: [One channel, The array]
    hide: part
-   id: channel
    label: Channel
    dtype: int
    default: '0'
    hide: ${ ('part' if plays == 'channel' else 'all') }
-   id: sample_rate
    label: Sample Rate (S/s)
    dtype: raw
    default: None
    hide: ${ ('part' if sample_rate is None else 'none') }
-   id: frequency_hz
    label: Centre Frequency (Hz)
    dtype: raw
    default: None
    hide: ${ ('part' if frequency_hz is None else 'none') }
-   id: start_time
    label: Start Time (s)
    dtype: raw
    default: None
    hide: ${ ('part' if start_time is None else 'none') }
-   id: clock_offset_s
    label: Clock Offset (s)
    dtype: real
    default: '0'
    hide: ${ ('none' if clock_offset_s else 'part') }
-   id: calibration
    label: Clock Calibration
    dtype: file_open
    default: ''
    hide: ${ ('none' if calibration else 'part') }
-   id: swap_iq
    label: Swap I and Q
    dtype: bool
    default: 'False'
    hide: ${ ('none' if swap_iq else 'part') }

outputs:
-   label: out
    domain: stream
    dtype: complex
    multiplicity: ${ (link.antennas if plays == 'array' else 1) }

asserts:
- ${ isinstance(link, geocast.Link) }
- ${ len(path) > 0 }
- ${ channel >= 0 }
- ${ sample_rate is None or sample_rate > 0 }
- ${ start_time is None or geocast.Time.parse(start_time) }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.recordings
    make: |-
        geocast.recordings.recording_source(
            ${link},
            geocast.recordings.open_recording(${path}, format=${repr(str(format)) if format != 'auto' else None}),
            channel=${'None' if plays == 'array' else channel},
            sample_rate=${sample_rate},
            frequency_hz=${frequency_hz},
            start_time=${start_time},
            clock_offset_s=${clock_offset_s},
            calibration=${calibration} or None,
            swap_iq=${swap_iq})

documentation: |-
    Plays a SigMF, WAV or raw recording once, converted to the link's sample rate and carrier, \
    with its time.

    Outputs:
    - out: samples with rx_time tags, or one stream for each antenna with tx_time tags.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - File: the recording, a named pipe, or - for standard input.
    - Format: of a raw file whose name does not tell.
    - Plays: one channel, for a receiver, or all of a transmitter's antennas, for a channel.
    - Channel: which one, from 0.
    - Sample Rate (S/s): replaces the file's, unless None.
    - Centre Frequency (Hz): likewise.
    - Start Time (s): likewise. Text in quotes keeps every digit.
    - Clock Offset (s): how far the recorder's clock was ahead.
    - Clock Calibration: a file that gives that offset. Neither corrects a clock a second time.
    - Swap I and Q: undoes a recorder that swapped them.

file_format: 1
