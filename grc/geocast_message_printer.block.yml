# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_message_printer
label: Geocast Message Printer
category: '[Geocast]/Messages'
flags: [python]

parameters:
-   id: prefix
    label: Prefix
    dtype: string
    default: ''
    hide: ${ ('none' if prefix else 'part') }

inputs:
-   id: pdus
    domain: message
    optional: false

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.companion
    make: geocast.companion.message_printer(prefix=${prefix})

documentation: |-
    Prints each delivered message as one line. Control characters appear as escapes, since \
    anyone may have sent them.

    Inputs:
    - pdus: a receiver's pdus.

    Parameters:
    - Prefix: text to put before each line.

file_format: 1
