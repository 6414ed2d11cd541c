# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_qtgui_constellation_sink
label: QT GUI Geocast Constellation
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
    default: Constellation
-   id: points
    label: Points
    dtype: int
    default: '1000'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

inputs:
-   id: symbols
    domain: message
    optional: false

asserts:
- ${ isinstance(link, geocast.Link) }
- ${ 1 <= points <= 100000 }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.gui
    make: |-
        geocast.gui.constellation_sink(${link}, points=${points}, title=${title})
        ${gui_hint() % ('self.%s.widget' % id)}

documentation: |-
    Draws the equalised symbols with a colour for each antenna. At the target the colours lie on \
    one grid; elsewhere all but antenna 0 turn away. A token frame's payload is antenna 0's \
    alone, and lies on the grid everywhere.

    Inputs:
    - symbols: a receiver's symbols.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - Title: shown above the widget.
    - Points: how many of the latest symbols to show.
    - GUI Hint: where the widget goes: row, column, row span, column span.

file_format: 1
