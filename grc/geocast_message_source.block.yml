# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_message_source
label: Geocast Message Source
category: '[Geocast]/Messages'
flags: [python, throttle]

parameters:
-   id: message
    label: Message
    dtype: string
    default: Hello, zone!
-   id: interval_s
    label: Interval (s)
    dtype: real
    default: '0.1'
-   id: count
    label: Count
    dtype: int
    default: '0'
    hide: ${ ('none' if count else 'part') }

outputs:
-   id: pdus
    domain: message
    optional: false

asserts:
- ${ 1 <= len(message.encode()) <= 4096 }
- ${ interval_s >= 0.001 }
- ${ count >= 0 }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.companion
    make: geocast.companion.message_source(${message}, interval_s=${interval_s}, count=${count})
    callbacks:
    - set_message(${message})
    - geocast.companion.attempt(lambda:self.${id}.set_interval(${interval_s}))

documentation: |-
    Sends a text again and again, on wall-clock time. It paces a simulated link, which then \
    needs no Throttle.

    Outputs:
    - pdus: the message as a PDU. After the last comes PMT_EOF, which ends the transmitter.

    Parameters:
    - Message: 1 to 4096 bytes, as UTF-8.
    - Interval (s): between two messages; at least 0.001.
    - Count: how many to send; 0 is for ever.

file_format: 1
