# SPDX-License-Identifier: GPL-3.0-or-later
id: variable_geocast_link
label: Geocast Link
category: '[Geocast]'
flags: [show_id, python]

parameters:
-   id: source
    label: From
    dtype: enum
    default: fields
    options: [fields, file]
    option_labels: [Fields, File]
    hide: part
-   id: file
    label: Link File
    dtype: file_open
    default: ''
    hide: ${ ('none' if source == 'file' else 'all') }
-   id: file_target
    label: Other Target (m, deg)
    dtype: raw
    default: None
    hide: ${ (('part' if file_target is None else 'none') if source == 'file' else 'all') }
-   id: file_snr
    label: Other SNR (dB)
    dtype: raw
    default: None
    hide: ${ (('part' if file_snr is None else 'none') if source == 'file' else 'all') }
-   id: antennas
    label: Antennas
    dtype: int
    default: '4'
    hide: ${ ('none' if source == 'fields' else 'all') }
-   id: focus
    label: Focus
    dtype: string
    default: data
    options: [data, token]
    hide: ${ ('none' if source == 'fields' else 'all') }
-   id: zone_size
    label: Zone Size (m, deg)
    dtype: raw
    default: None
    hide: ${ ('none' if source == 'fields' and (focus == 'token' or zone_size is not None) else 'all') }
-   id: code_rate
    label: Code Rate
    dtype: enum
    default: 1/2
    options: [1/2, 2/3, 3/4, 5/6]
    hide: ${ ('part' if source == 'fields' and (focus == 'token' or code_rate != '1/2') else 'all') }
-   id: offsets
    label: Offsets (Hz)
    dtype: raw
    default: '''alt-log'''
    options: ['''alt-log''', '''alt-lin''', '''sym-log''', '''sym-lin''', '''none''']
    option_labels: [alt-log, alt-lin, sym-log, sym-lin, none]
    hide: ${ ('none' if source == 'fields' else 'all') }
-   id: offset_step
    label: Offset Step (Hz)
    dtype: real
    default: 1e6
    hide: ${ ('part' if source == 'fields' else 'all') }
-   id: log_base
    label: Log Base
    dtype: real
    default: '1.2'
    hide: ${ ('part' if source == 'fields' else 'all') }
-   id: carrier
    label: Carrier (Hz)
    dtype: real
    default: 3.6e9
    hide: ${ ('none' if source == 'fields' else 'all') }
-   id: symbol_rate
    label: Symbol Rate (Bd)
    dtype: real
    default: 50e6
    hide: ${ ('none' if source == 'fields' else 'all') }
-   id: sps
    label: Samples/Symbol
    dtype: int
    default: '2'
    hide: ${ ('part' if source == 'fields' else 'all') }
-   id: pulse
    label: Pulse
    dtype: string
    default: rect
    options: [rect, rrc]
    hide: ${ ('none' if source == 'fields' else 'all') }
-   id: spacing
    label: Spacing (wavelengths)
    dtype: real
    default: '0.75'
    hide: ${ ('part' if source == 'fields' else 'all') }
-   id: modulation
    label: Modulation
    dtype: string
    default: 16qam
    options: [bpsk, qpsk, 8psk, 16qam, 64qam, 256qam]
    hide: ${ ('none' if source == 'fields' else 'all') }
-   id: target
    label: Target (m, deg)
    dtype: raw
    default: (100, -15)
    hide: ${ ('none' if source == 'fields' else 'all') }
-   id: snr
    label: SNR (dB)
    dtype: real
    default: '25'
    hide: ${ ('none' if source == 'fields' else 'all') }
-   id: ber_threshold
    label: BER Threshold
    dtype: real
    default: 1e-3
    category: More
    hide: ${ ('part' if source == 'fields' else 'all') }
-   id: positions
    label: Positions (wavelengths)
    dtype: raw
    default: None
    category: More
    hide: ${ ('part' if source == 'fields' else 'all') }
-   id: slot_antennas
    label: Slot Antennas
    dtype: raw
    default: None
    category: More
    hide: ${ ('part' if source == 'fields' else 'all') }
-   id: steering
    label: Steering
    dtype: string
    default: spherical
    options: [spherical, plane]
    category: More
    hide: ${ ('part' if source == 'fields' else 'all') }
-   id: path_loss
    label: Path Loss Exponent
    dtype: real
    default: '0'
    category: More
    hide: ${ ('part' if source == 'fields' else 'all') }
-   id: max_cfo
    label: Max. Frequency Offset (Hz)
    dtype: real
    default: '0'
    category: More
    hide: ${ ('part' if source == 'fields' else 'all') }
-   id: equalizer_taps
    label: Equalizer Taps
    dtype: int
    default: '1'
    category: More
    hide: ${ ('part' if source == 'fields' else 'all') }
-   id: sites
    label: Sites
    dtype: raw
    default: '[]'
    category: More
    hide: ${ ('part' if source == 'fields' else 'all') }
-   id: receiver_height
    label: Receiver Height (m)
    dtype: real
    default: '1.5'
    category: More
    hide: ${ ('part' if source == 'fields' else 'all') }

value: ${ geocast.companion._link_of_block(locals(), globals()) }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.companion
    var_make: |-
        % if source == 'file':
        self.${id} = ${id} = geocast.companion.load_link(${file}, **{'target': (${file_target}), 'snr': ${file_snr}})
        % else:
        self.${id} = ${id} = geocast.Link(**{
            'antennas': ${antennas},
            'focus': ${focus},
            'zone_size': (${zone_size}),
            'code_rate': '${code_rate}',
            'offsets': (${offsets}),
            'offset_step': ${offset_step},
            'log_base': ${log_base},
            'carrier': ${carrier},
            'symbol_rate': ${symbol_rate},
            'sps': ${sps},
            'pulse': ${pulse},
            'spacing': ${spacing},
            'modulation': ${modulation},
            'target': (${target}),
            'snr': ${snr},
            'ber_threshold': ${ber_threshold},
            'positions': (${positions}),
            'slot_antennas': (${slot_antennas}),
            'steering': ${steering},
            'path_loss': ${path_loss},
            'max_cfo': ${max_cfo},
            'equalizer_taps': ${equalizer_taps},
            'sites': ${sites},
            'receiver_height': ${receiver_height}})
        % endif
        geocast.companion.warn_about(${id})
    # Keys are quoted because Companion would rewrite a keyword that names a variable.
    callbacks:
    - |-
        % if source == 'file':
        geocast.companion.attempt(lambda: self.set_${id}(self.get_${id}().replace(**{
        % if file_target() is not None:
            'target': (${file_target}),
        % endif
        % if file_snr() is not None:
            'snr': ${file_snr},
        % endif
        })))
        % else:
        geocast.companion.attempt(lambda: self.set_${id}(self.get_${id}().replace(**{'target': (${target}), 'snr': ${snr}})))
        % endif

documentation: |-
    The array, the waveform and the target, in one variable that the other Geocast blocks read. \
    The defaults are the paper's link. Its attributes, such as link.sample_rate and \
    link.carrier, can feed any block.

    Target and SNR may change while the flowgraph runs; the rest is read once, at the start.

    Parameters:
    - From: the fields here, or the link file that the geocast command reads too.
    - Link File: a TOML file. A relative name is looked for in the working folder and then among \
    the examples, which include links/b210.toml.
    - Other Target (m, deg): replaces the file's target, unless None. With sites it may be a place.
    - Other SNR (dB): replaces the file's SNR, unless None.
    - Antennas: 2 to 64. Antenna 0 is the reference.
    - Focus: data is the paper's form. With token, the array focuses a short token that \
    scrambles a coded payload: the zone holds among echoes, and the pulse is rrc.
    - Zone Size (m, deg): a token link's depth and width; None is as narrow as the array is.
    - Code Rate: of a token link's payload. 1/2 suits streets.
    - Offsets (Hz): a scheme in quotes, or a list such as [0, 8.634e6, -0.239e6, -1.242e6] with \
    one offset for each slot, the first 0. A token link picks its own, unless 'none' asks for \
    bearing alone.
    - Offset Step (Hz): a scheme's base offset.
    - Log Base: of the logarithmic schemes.
    - Carrier (Hz): the radio frequency.
    - Symbol Rate (Bd): over all antennas together.
    - Samples/Symbol: 2 to 16. Other blocks can use link.sample_rate.
    - Pulse: rect is the paper's; rrc, a root-raised cosine, is for the air.
    - Spacing (wavelengths): between neighbouring antennas.
    - Modulation: with focus data, a denser one makes a smaller zone.
    - Target (m, deg): the centre of the zone: range from antenna 0, and angle from broadside \
    towards antenna 1.
    - SNR (dB): Es/N0 at the target, for the simulated channel and the map.
    - BER Threshold: the BER at the zone's edge.
    - Positions (wavelengths): the place of each antenna along the array, the first at 0; None \
    spaces them evenly.
    - Slot Antennas: the antenna that sends each listed offset; None is one each.
    - Steering: by true distances, or by the paper's plane wave.
    - Path Loss Exponent: 0 is none, and 2 is free space.
    - Max. Frequency Offset (Hz): how far the receiver searches; 0.2% of the symbol rate is \
    always covered.
    - Equalizer Taps: 1 is the paper's zero forcing; up to 31 also undo echoes.
    - Sites: where the array stands, or each of up to four, such as \
    [{'at': '0E,0N', 'height': 10, 'heading': 90}]. \
    Any position may then be '55E,70N' or, if the first site is given so, 'geo:LAT,LON'.
    - Receiver Height (m): above the ground that a site stands on.

file_format: 1
