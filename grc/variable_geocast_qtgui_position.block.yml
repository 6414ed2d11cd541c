# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_geocast_qtgui_position
label: QT GUI Geocast Position
category: '[Geocast]/Displays'
flags: [show_id, python]

parameters:
-   id: title
    label: Title
    dtype: string
    default: Position
-   id: value
    label: Default (m, deg)
    dtype: raw
    default: (100, -15)
-   id: ranges_m
    label: Range Slider (m)
    dtype: raw
    default: (5, 250)
    hide: part
-   id: angles_deg
    label: Angle Slider (deg)
    dtype: raw
    default: (-60, 60)
    hide: part
-   id: span_m
    label: Ground Sliders (m)
    dtype: real
    default: '100'
    hide: part
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    hide: part

value: ${ geocast.companion.read_position(value) }

asserts:
- ${ 0.001 <= ranges_m[0] < ranges_m[1] <= 1e6 }
- ${ -90 <= angles_deg[0] < angles_deg[1] <= 90 }
- ${ 1 <= span_m <= 1e6 }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.companion
        import gnuradio.geocast.gui
    var_make: self.${id} = ${id} = geocast.companion.read_position((${value}))
    make: |-
        self._${id}_win = geocast.gui.PositionControl(
            self.${id}, self.set_${id}, ranges_m=(${ranges_m}), angles_deg=(${angles_deg}), title=${title},
            span_m=${span_m})
        ${gui_hint() % ('self._%s_win' % id)}
    callbacks:
    - geocast.companion.attempt(lambda:self._${id}_win.set_position(${id}))

documentation: |-
    A variable that holds a position, with a slider for each coordinate. Use its ID as a link's \
    Target or a channel's Position. The sliders follow when a Zone Map sets it.

    Parameters:
    - Title: shown above the widget.
    - Default (m, deg): the position at the start. For a link with sites it may also be \
    '55E,70N' or 'geo:LAT,LON', in quotes.
    - Range Slider (m): its two ends.
    - Angle Slider (deg): its two ends.
    - Ground Sliders (m): for a place on the ground, the length of both, about the default.
    - GUI Hint: where the widget goes: row, column, row span, column span.

file_format: 1
