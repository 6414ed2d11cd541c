# SPDX-License-Identifier: GPL-3.0-or-later
id: geocast_array_channel
label: Geocast Array Channel
category: '[Geocast]/Simulation'
flags: [python]

parameters:
-   id: link
    label: Link
    dtype: raw
    default: link
    hide: part
-   id: position
    label: Position (m, deg)
    dtype: raw
    default: None
-   id: clock_error_s
    label: Clock Error (s)
    dtype: real
    default: '0'
-   id: cfo_hz
    label: Frequency Offset (Hz)
    dtype: real
    default: '0'
    category: Receiver
    hide: ${ ('none' if cfo_hz else 'part') }
-   id: sample_clock_ppm
    label: Clock Rate Error (ppm)
    dtype: real
    default: '0'
    category: Receiver
    hide: ${ ('none' if sample_clock_ppm else 'part') }
-   id: crystal_ppm
    label: Crystal Error (ppm)
    dtype: real
    default: '0'
    category: Receiver
    hide: ${ ('none' if crystal_ppm else 'part') }
-   id: linewidth_hz
    label: Linewidth (Hz)
    dtype: real
    default: '0'
    category: Receiver
    hide: ${ ('none' if linewidth_hz else 'part') }
-   id: dc_offset
    label: DC Offset
    dtype: complex
    default: '0'
    category: Receiver
    hide: ${ ('none' if dc_offset else 'part') }
-   id: droop_db
    label: Droop (dB)
    dtype: real
    default: '0'
    category: Receiver
    hide: ${ ('none' if droop_db else 'part') }
-   id: ripple_db
    label: Ripple (dB)
    dtype: real
    default: '0'
    category: Receiver
    hide: ${ ('none' if ripple_db else 'part') }
-   id: adc_bits
    label: ADC Bits
    dtype: int
    default: '0'
    category: Receiver
    hide: ${ ('none' if adc_bits else 'part') }
-   id: adc_full_scale
    label: ADC Full Scale
    dtype: real
    default: '2'
    category: Receiver
    hide: part
-   id: multipath
    label: Multipath
    dtype: string
    default: none
    options: [none, ground, urban, indoor, cdl-d, cdl-e]
    category: Multipath
    hide: ${ ('part' if multipath == 'none' else 'none') }
-   id: k_factor_db
    label: K Factor (dB)
    dtype: raw
    default: None
    category: Multipath
    hide: ${ ('part' if multipath in ('urban', 'indoor') else 'all') }
-   id: delay_spread_s
    label: Delay Spread (s)
    dtype: raw
    default: None
    category: Multipath
    hide: ${ ('part' if multipath in ('urban', 'indoor', 'cdl-d', 'cdl-e') else 'all') }
-   id: azimuth_spread_deg
    label: Azimuth Spread (deg)
    dtype: raw
    default: None
    category: Multipath
    hide: ${ ('part' if multipath in ('urban', 'indoor') else 'all') }
-   id: tx_height_m
    label: Array Height (m)
    dtype: real
    default: '10'
    category: Multipath
    hide: ${ ('part' if multipath == 'ground' else 'all') }
-   id: rx_height_m
    label: Receiver Height (m)
    dtype: real
    default: '1.5'
    category: Multipath
    hide: ${ ('part' if multipath == 'ground' else 'all') }
-   id: permittivity
    label: Permittivity
    dtype: real
    default: '15'
    category: Multipath
    hide: ${ ('part' if multipath == 'ground' else 'all') }
-   id: polarization
    label: Polarization
    dtype: string
    default: vertical
    category: Multipath
    hide: ${ ('part' if multipath == 'ground' else 'all') }
    options: [vertical, horizontal]
-   id: rays
    label: Own Echoes
    dtype: raw
    default: '[]'
    category: Multipath
    hide: ${ ('none' if rays else 'part') }
-   id: direct_gain_db
    label: Direct Gain (dB)
    dtype: real
    default: '0'
    category: Multipath
    hide: ${ ('none' if direct_gain_db else 'part') }
-   id: doppler_hz
    label: Doppler (Hz)
    dtype: real
    default: '0'
    category: Multipath
    hide: ${ ('none' if doppler_hz else 'part') }
-   id: antenna_gains_db
    label: Gains (dB)
    dtype: real_vector
    default: '[]'
    category: Transmit Chains
    hide: part
-   id: antenna_phases_deg
    label: Phases (deg)
    dtype: real_vector
    default: '[]'
    category: Transmit Chains
    hide: part
-   id: antenna_delays_s
    label: Delays (s)
    dtype: real_vector
    default: '[]'
    category: Transmit Chains
    hide: part
-   id: gain_error_db
    label: Random Gain (dB)
    dtype: real
    default: '0'
    category: Transmit Chains
    hide: ${ ('none' if gain_error_db else 'part') }
-   id: phase_error_deg
    label: Random Phase (deg)
    dtype: real
    default: '0'
    category: Transmit Chains
    hide: ${ ('none' if phase_error_deg else 'part') }
-   id: delay_error_s
    label: Random Delay (s)
    dtype: real
    default: '0'
    category: Transmit Chains
    hide: ${ ('none' if delay_error_s else 'part') }
-   id: site_crystal_ppm
    label: Sites' Crystals (ppm)
    dtype: real
    default: '2'
    category: Transmit Chains
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '0'
    hide: part

inputs:
-   label: ant
    domain: stream
    dtype: complex
    multiplicity: ${ link.antennas }
-   label: site2_
    domain: stream
    dtype: complex
    multiplicity: ${ link.antennas }
    hide: ${ len(link.sites) < 2 }
    optional: ${ len(link.sites) < 2 }
-   label: site3_
    domain: stream
    dtype: complex
    multiplicity: ${ link.antennas }
    hide: ${ len(link.sites) < 3 }
    optional: ${ len(link.sites) < 3 }
-   label: site4_
    domain: stream
    dtype: complex
    multiplicity: ${ link.antennas }
    hide: ${ len(link.sites) < 4 }
    optional: ${ len(link.sites) < 4 }
-   id: position
    domain: message
    optional: true

outputs:
-   label: out
    domain: stream
    dtype: complex

asserts:
- ${ isinstance(link, geocast.Link) }
- ${ position is None or link.locate(position) }
- ${ seed >= 0 }
- ${ linewidth_hz >= 0 }
- ${ adc_bits >= 0 }
- ${ adc_full_scale > 0 }
- ${ len(antenna_gains_db) in (0, link.antennas) }
- ${ len(antenna_phases_deg) in (0, link.antennas) }
- ${ len(antenna_delays_s) in (0, link.antennas) }
- ${ geocast.companion._channel_of_block(locals()) }

templates:
    imports: |-
        from gnuradio import geocast
        import gnuradio.geocast.companion
    make: |-
        geocast.companion.make_channel(${link}, (${position}), ${seed}, {
            'clock_error_s': ${clock_error_s},
            'cfo_hz': ${cfo_hz},
            'sample_clock_ppm': ${sample_clock_ppm},
            'crystal_ppm': ${crystal_ppm},
            'site_crystal_ppm': ${site_crystal_ppm},
            'linewidth_hz': ${linewidth_hz},
            'dc_offset': ${dc_offset},
            'droop_db': ${droop_db},
            'ripple_db': ${ripple_db},
            'adc_bits': ${adc_bits},
            'adc_full_scale': ${adc_full_scale},
            'multipath': ${multipath},
            'k_factor_db': ${k_factor_db},
            'delay_spread_s': ${delay_spread_s},
            'azimuth_spread_deg': ${azimuth_spread_deg},
            'tx_height_m': ${tx_height_m},
            'rx_height_m': ${rx_height_m},
            'permittivity': ${permittivity},
            'polarization': ${polarization},
            'rays': ${rays},
            'direct_gain_db': ${direct_gain_db},
            'doppler_hz': ${doppler_hz},
            'antenna_gains_db': ${antenna_gains_db},
            'antenna_phases_deg': ${antenna_phases_deg},
            'antenna_delays_s': ${antenna_delays_s},
            'gain_error_db': ${gain_error_db},
            'phase_error_deg': ${phase_error_deg},
            'delay_error_s': ${delay_error_s}})
    callbacks:
    - |-
        geocast.companion.attempt(lambda:geocast.companion.update_channel(self.${id}, ${link}, (${position}), ${seed}, {
            'clock_error_s': ${clock_error_s},
            'cfo_hz': ${cfo_hz},
            'sample_clock_ppm': ${sample_clock_ppm},
            'crystal_ppm': ${crystal_ppm},
            'site_crystal_ppm': ${site_crystal_ppm},
            'linewidth_hz': ${linewidth_hz},
            'dc_offset': ${dc_offset},
            'droop_db': ${droop_db},
            'ripple_db': ${ripple_db},
            'adc_bits': ${adc_bits},
            'adc_full_scale': ${adc_full_scale},
            'multipath': ${multipath},
            'k_factor_db': ${k_factor_db},
            'delay_spread_s': ${delay_spread_s},
            'azimuth_spread_deg': ${azimuth_spread_deg},
            'tx_height_m': ${tx_height_m},
            'rx_height_m': ${rx_height_m},
            'permittivity': ${permittivity},
            'polarization': ${polarization},
            'rays': ${rays},
            'direct_gain_db': ${direct_gain_db},
            'doppler_hz': ${doppler_hz},
            'antenna_gains_db': ${antenna_gains_db},
            'antenna_phases_deg': ${antenna_phases_deg},
            'antenna_delays_s': ${antenna_delays_s},
            'gain_error_db': ${gain_error_db},
            'phase_error_deg': ${phase_error_deg},
            'delay_error_s': ${delay_error_s}}))

documentation: |-
    Carries the antennas' signals to one receiver, along true distances, with the link's SNR and \
    path loss. Changes take effect with the next burst. With path loss, the SNR holds at the \
    range that the target had at the start.

    Inputs:
    - ant: one stream for each antenna, with tx_time tags on port 0.
    - site2_: the same for the link's second site, if it has one.
    - site3_: the same for the link's third site, if it has one.
    - site4_: the same for the link's fourth site, if it has one.
    - position: a pair (range in m, angle in deg), which moves the receiver until Position, or \
    the target that it follows, next changes. The echoes follow when any parameter changes. If the \
    link has sites, they follow at once, and a symbol such as 55E,70N or geo:LAT,LON works too.

    Outputs:
    - out: the received samples. The time of flight shows in their rx_time tags. Several sites \
    take turns, burst by burst, and then there are no tags.

    Parameters:
    - Link: the ID of a Geocast Link block.
    - Position (m, deg): the receiver's range and angle or, if the link has sites, also '55E,70N' or \
    'geo:LAT,LON'; None keeps it at the target.
    - Clock Error (s): how far the receiver's clock is ahead.
    - Frequency Offset (Hz): between the two carriers.
    - Clock Rate Error (ppm): how fast the receiver's clock runs.
    - Crystal Error (ppm): of the receiver. It moves both carrier and clock rate.
    - Linewidth (Hz): the full 3 dB width of the phase noise.
    - DC Offset: added to every sample.
    - Droop (dB): of the radios' filters, at 0.6 of the symbol rate.
    - Ripple (dB): the peak ripple of those filters.
    - ADC Bits: 0 is no quantisation.
    - ADC Full Scale: where I and Q clip, if quantised.
    - Multipath: none, one reflection off the ground, or a preset of random echoes.
    - K Factor (dB): the direct path's power over the echoes'; None is the preset's.
    - Delay Spread (s): RMS; None is the preset's.
    - Azimuth Spread (deg): RMS; None is the preset's.
    - Array Height (m): above the ground.
    - Receiver Height (m): above the ground.
    - Permittivity: the ground's, relative.
    - Polarization: of the antennas.
    - Own Echoes: the name of a ray file in quotes, or a list of (delay in s, angle in deg, \
    complex gain, Doppler in Hz). Of a file's receivers, the one nearest the target is taken.
    - Direct Gain (dB): below 0 shadows the direct path.
    - Doppler (Hz): of the direct path.
    - Gains (dB): the error of each antenna's transmit chain; empty for none.
    - Phases (deg): likewise.
    - Delays (s): likewise.
    - Random Gain (dB): the RMS of a random error on each chain.
    - Random Phase (deg): likewise.
    - Random Delay (s): likewise.
    - Sites' Crystals (ppm): with several sites, each one's error is drawn within this.
    - Seed: of the noise, the random echoes and the random errors.

file_format: 1
