# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_beamforming_transmitter
label: Beamforming FDA Transmitter
category: '[Geocast]/Simulation'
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
-   label: ant
    domain: stream
    dtype: complex
    multiplicity: ${ link.antennas }

asserts:
- ${ isinstance(link, geocast.Link) }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.companion
        import gnuradio.geocast.simulation.beamforming
    make: geocast.simulation.beamforming.beamforming_transmitter(${link})
    # Without the brackets, Companion would not see that the callback uses the link.
    callbacks:
    - geocast.companion.attempt(lambda:self.${id}.set_target((${link}).target))

documentation: |-
    The rival of SDF, for comparison: every slot sends the same symbol, steered to add up at the \
    link's target, which it follows while it runs. It puts pilots between runs of data, and has \
    no frames.

    Inputs:
    - in: symbols of unit mean energy.

    Outputs:
    - ant: one stream for each antenna, at the link's sample rate.

    Parameters:
    - Link: the ID of a Geocast Link block.

file_format: 1
