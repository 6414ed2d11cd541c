# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_qtgui_frame_monitor
label: QT GUI Geocast Monitor
category: '[Geocast]/Displays'
flags: [python]

parameters:
-   id: title
    label: Title
    dtype: string
    default: Reception
-   id: message
    label: Message Sent
    dtype: string
    default: ''
    hide: ${ ('none' if message else 'part') }
-   id: frames
    label: Frames
    dtype: int
    default: '50'
    hide: part
-   id: silence_s
    label: Silence (s)
    dtype: real
    default: '3'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   id: reports
    domain: message
    optional: false

asserts:
- ${ len(message.encode()) <= 4096 }
- ${ 1 <= frames <= 100000 }
- ${ silence_s >= 0.1 }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.gui
    make: |-
        geocast.gui.frame_monitor(message=${message}, frames=${frames}, silence_s=${silence_s}, title=${title})
        ${gui_hint() % ('self.%s.widget' % id)}
    callbacks:
    - set_message(${message})

documentation: |-
    Shows whether frames are delivered, heard outside the zone, too weak to decode, or not heard at \
    all; the BER and SNR; and the delivered messages, as plain text.

    Inputs:
    - reports: a receiver's reports.

    Parameters:
    - Title: shown above the widget.
    - Message Sent: what the bit errors are counted against; empty shows no BER.
    - Frames: how many of the latest frames the figures cover.
    - Silence (s): the time without a frame after which nothing counts as heard.
    - GUI Hint: where the widget goes: row, column, row span, column span.

file_format: 1
