# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_sdf_precoder
label: SDF Precoder
category: '[Geocast]/Building Blocks'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: part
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
-   label: in
    domain: stream
    dtype: complex
-   id: target
    domain: message
    optional: true

outputs:
-   label: out
    domain: stream
    dtype: complex

asserts:
- ${ isinstance(link, geocast.Link) }
- ${ len(gains) in (0, link.antennas) }
- ${ len(delays_s) in (0, link.antennas) }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.companion
    make: |-
        geocast.sdf_precoder(${link})
        % if len(gains()) or len(delays_s()):
        self.${id}.set_calibration(${gains}, ${delays_s})
        % endif
    # Without the brackets, Companion would not see that the callback uses the link.
    callbacks:
    - geocast.companion.attempt(lambda:self.${id}.set_target((${link}).target))
    - geocast.companion.attempt(lambda:self.${id}.set_calibration(${gains}, ${delays_s}))

documentation: |-
    Gives symbols to the slots in turn, and steers so that all slots arrive in phase at the link's \
    target, which it follows while it runs.

    Inputs:
    - in: symbols. A target tag at the start of a burst steers that burst alone.
    - target: a pair (range in m, angle in deg), which moves the zone for the messages sent \
    from then on.

    Outputs:
    - out: steered symbols.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - Chain Gains: the measured complex gain of each antenna's transmit chain, which is undone; \
    empty for none.
    - Chain Delays (s): likewise, the delay of each chain.

file_format: 1
