# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_beamforming_receiver
label: Beamforming FDA Receiver
category: '[Geocast]/Simulation'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: part
-   id: channel
    label: Channel
    dtype: name
    default: ''
-   id: timing
    label: Timing (samples)
    dtype: real
    default: '0'
    hide: ${ ('all' if channel else 'none') }

inputs:
-   label: in
    domain: stream
    dtype: complex

outputs:
-   label: out
    domain: stream
    dtype: complex

asserts:
- ${ isinstance(link, geocast.Link) }
- ${ timing >= 0 }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.simulation.beamforming
    make: geocast.simulation.beamforming.beamforming_receiver(${link}, timing=${'self.%s.lag_samples()' % channel if channel else timing})

documentation: |-
    Adds up the slots of a Beamforming FDA Transmitter and equalises the sum by its pilots. It \
    does not search for the signal but asks the channel for its timing, once, so the channel's \
    position must not change.

    Inputs:
    - in: samples with rx_time tags.

    Outputs:
    - out: equalised symbols.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - Channel: the ID of the Geocast Array Channel that feeds it.
    - Timing (samples): without a channel, where the first symbol starts.

file_format: 1
