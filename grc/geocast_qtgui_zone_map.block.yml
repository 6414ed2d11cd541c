# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_qtgui_zone_map
label: QT GUI Geocast Zone Map
category: '[Geocast]/Displays'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: part
-   id: title
    label: Title
    dtype: string
    default: Zone
-   id: receiver
    label: Receiver (m, deg)
    dtype: raw
    default: None
-   id: moves
    label: Click Sets
    dtype: raw
    default: None
    hide: part
-   id: method
    label: Method
    dtype: enum
    default: sdf
    options: [sdf, beamforming]
    option_labels: [SDF, Beamforming FDA]
    hide: ${ ('part' if method == 'sdf' else 'none') }
-   id: clock_error_s
    label: Clock Error (s)
    dtype: real
    default: '0'
    hide: ${ ('none' if clock_error_s else 'part') }
-   id: span_m
    label: Span (m)
    dtype: real
    default: '0'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

asserts:
- ${ isinstance(link, geocast.Link) }
- ${ receiver is None or link.locate(receiver) }
- ${ moves is None or link.locate(moves) }
- ${ abs(clock_error_s) <= 1 }
- ${ span_m >= 0 }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.companion
        import gnuradio.geocast.gui
    make: |-
        geocast.gui.ZoneMap(
            ${link},
            (${receiver}),
            on_move=${None if moves() is None else 'self.set_' + moves},
            method='${method}',
            clock_error_s=${clock_error_s},
            span_m=${span_m},
            title=${title})
        ${gui_hint() % ('self.%s' % id)}
    callbacks:
    - geocast.companion.attempt(lambda:self.${id}.set_link(${link}))
    - geocast.companion.attempt(lambda:self.${id}.set_receiver((${receiver})))
    - geocast.companion.attempt(lambda:self.${id}.set_clock_error(${clock_error_s}))

documentation: |-
    Maps the exact BER in free space, or a token link's margin: the zone is green, and near \
    misses are bright. The wheel zooms and the right button pans. Zoomed far out, a zone \
    smaller than a pixel can be missed; geocast map misses none. If the link has sites, north is up.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - Title: shown above the widget.
    - Receiver (m, deg): the position to mark, also as '55E,70N' or 'geo:LAT,LON' if the link has \
    sites; None marks none.
    - Click Sets: the ID of the variable that a click or a drag sets to the position under the \
    pointer, such as a QT GUI Geocast Position.
    - Method: whose zone to draw.
    - Clock Error (s): how far the receiver's clock is ahead.
    - Span (m): the width of the first view; 0 is 40% of the target's range.
    - GUI Hint: where the widget goes: row, column, row span, column span.

file_format: 1
