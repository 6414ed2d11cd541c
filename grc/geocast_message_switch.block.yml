# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_message_switch
label: Geocast Message Switch
category: '[Geocast]/Messages'
flags: [python]

parameters:
-   id: outputs
    label: Outputs
    dtype: int
    default: '2'
    hide: part
-   id: output
    label: Output
    dtype: int
    default: '0'

inputs:
-   id: pdus
    domain: message
    optional: false

outputs:
-   id: out
    domain: message
    multiplicity: ${ outputs }
    optional: true

asserts:
- ${ 2 <= outputs <= 64 }
- ${ 0 <= output < outputs }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.companion
    make: geocast.companion.message_switch(${outputs}, output=${output})
    callbacks:
    - geocast.companion.attempt(lambda:self.${id}.set_output(${output}))

documentation: |-
    Passes each message to one output. A transmitter reads its link once, so this is how a running \
    flowgraph changes from one link to another.

    Inputs:
    - pdus: any messages. PMT_EOF goes to all outputs.

    Outputs:
    - out: one for each choice.

    Parameters:
    - Outputs: how many, from 2 to 64.
    - Output: the one in use, counted from 0. It can change while the flowgraph runs.

file_format: 1
