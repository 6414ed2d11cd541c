// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/geocast/link.h>

#include <complex>
#include <limits>

namespace gr::geocast
{

//! An echo, which leaves the array as a plane wave.
struct ray {
    double delay_s = 0;            //!< After the direct path.
    double angle_deg = 0;          //!< Of departure, from broadside.
    std::complex<double> gain = 0; //!< Relative to a free direct path, at the reference antenna.
    double doppler_hz = 0;
};

//! Everything between the transmitter's samples and the receiver's.
struct channel_conditions {
    position receiver;
    //! Es/N0 for symbols of unit energy that arrive with unit gain. Infinity is no noise.
    double snr_db = std::numeric_limits<double>::infinity();

    double path_loss = 0;         //!< Power falls as range to the minus this.
    double reference_range_m = 1; //!< The range at which there is no path loss.
    double direct_gain = 1;       //!< Amplitude of the direct path; 0 blocks it.
    double doppler_hz = 0;        //!< Of the direct path.
    std::vector<ray> rays;

    //! False leaves out the geometry: the next two then give the channel outright.
    bool geometry = true;
    std::vector<std::complex<double>> antenna_gains; //!< One for each antenna, or empty.
    std::vector<double> antenna_delays_s;            //!< At baseband; one each, or empty.

    double clock_error_s = 0;    //!< How far the receiver's clock is ahead.
    double cfo_hz = 0;           //!< Carrier frequency offset.
    double sample_clock_ppm = 0; //!< How fast the receiver's clock runs.
    double linewidth_hz = 0;     //!< Full 3 dB width of the Wiener phase noise.
    std::complex<double> dc_offset = 0;
    int adc_bits = 0;          //!< 0 is no quantisation.
    double adc_full_scale = 2; //!< Where I and Q clip, if quantised.

    //! The radios' filters, at the sample rate; the middle tap has no delay. Empty is none.
    std::vector<std::complex<double>> filter_taps;
};

} // namespace gr::geocast
