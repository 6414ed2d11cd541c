# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_zone_boxes
label: Geocast Zone Boxes
category: '[Geocast]/Messages'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: part
-   id: site
    label: Site
    dtype: string
    default: ''
    hide: ${ ('none' if site or len(getattr(link, 'sites', ())) > 1 else 'part') }
-   id: zones
    label: Zones File
    dtype: file_open
    default: ''
    hide: ${ ('none' if zones else 'part') }
-   id: fit
    label: Fit
    dtype: real
    default: '0.9'
    hide: part
-   id: max_frames
    label: Max. Frames
    dtype: int
    default: '64'
    hide: part
-   id: spill
    label: Spill
    dtype: bool
    default: 'True'
    hide: part

inputs:
-   id: pdus
    domain: message
    optional: false

outputs:
-   id: pdus
    domain: message
    optional: false
-   id: dropped
    domain: message
    optional: true

asserts:
- ${ isinstance(link, geocast.Link) }
- ${ bool(site) or len(link.sites) < 2 }
- ${ not site or link.plane.site_number(site) >= 0 }
- ${ not zones or (link.focus == 'token' and link.plane.is_geographic) }
- ${ 0.1 <= fit <= 1 }
- ${ 1 <= max_frames <= 1024 }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.companion
    make: |-
        geocast.companion.zone_boxes(
            ${link}, ${zones}, site=${site}, fit=${fit}, max_frames=${max_frames}, spill=${spill})

documentation: |-
    Covers a shape with boxes, and repeats a message for each. Put it before a Transmitter or a USRP \
    Transmitter. The link needs focus token, and its first site as geo:LAT,LON. A new shape takes \
    about a second; the last 256 are remembered.

    Inputs:
    - pdus: PDUs whose metadata has zone, as a symbol or a vector of bytes: GeoJSON, or the name of \
    a feature in the file. The payload goes to that shape. Any PDU without a zone starts one round \
    of the file's own messages or, if there is no file, is dropped.

    Outputs:
    - pdus: one for each box. A receiver delivers their message once.
    - dropped: (reason . message) for each message that could not be sent.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - Site: the name of the transmitter's array, if the link has several. Each needs its own block.
    - Zones File: GeoJSON with a message for each feature, such as zones/station.geojson among the \
    examples; may be empty.
    - Fit: the intersection over union at which a shape has boxes enough.
    - Max. Frames: the most boxes for a shape.
    - Spill: whether boxes may reach outside the shape.

file_format: 1
