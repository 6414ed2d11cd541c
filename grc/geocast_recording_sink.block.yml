# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_recording_sink
label: Geocast Recording Sink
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
    dtype: file_save
    default: recording.sigmf-meta
-   id: records
    label: Records
    dtype: enum
    default: channel
    options: [channel, array]
    option_labels: [One channel, The array]
    hide: part
-   id: device
    label: Hardware
    dtype: string
    default: ''
    hide: part

inputs:
-   label: in
    domain: stream
    dtype: complex
    multiplicity: ${ (link.antennas if records == 'array' else 1) }

asserts:
- ${ isinstance(link, geocast.Link) }
- ${ len(path) > 0 }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.recordings
    make: geocast.recordings.recording_sink(${link}, ${path}, channels=${'(%s).antennas' % link if records == 'array' else 1}, device=${device} or None)

documentation: |-
    Writes SigMF that keeps the time of its samples, with a new capture at each gap. The files \
    open at every moment. An older recording is replaced when the flowgraph stops; until then the \
    new one is NAME.partial.

    Inputs:
    - in: samples, with rx_time or tx_time tags on port 0.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - File: a name that ends in .sigmf-meta.
    - Records: a receiver's samples, or all of a transmitter's antennas.
    - Hardware: the radio's name, for the metadata.

file_format: 1
