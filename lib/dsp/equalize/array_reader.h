// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/frame/heard_frame.h"
#include "first_path.h"

namespace gr::geocast::dsp
{

// What the chips of a token frame show of the channel and the array.
struct array_reading {
    index origin;              // The sample at which the preamble starts, for a path at tap 0.
    index arrival;             // The tap nearest to the first path.
    double delay;              // Of the first path after tap 0, in symbols.
    impulse_response response; // Of the reference antenna, with its noise gated out.
    double noise;
    double measured_at;    // The symbol at which the response holds.
    double frequency_span; // The symbols across which the frequency was measured.
    double first_path_share;

    // For each bearing slot: its first path over the reference antenna's, and if sounding, how many
    // symbols later that comes.
    std::vector<std::complex<double>> gains;
    std::vector<double> delays;
};

// Reads the bearing slots and the probe of a token frame.
class array_reader
{
public:
    explicit array_reader(index sps);

    // Also sets the frame's frequency to what is left of its offset.
    const array_reading& read(const header& header, frame_reader& frame);

private:
    // Each bearing slot over the reference, and the mean variance of those ratios.
    struct slot_gains {
        std::vector<std::complex<double>> ratios;
        double variance;
    };

    void find_arrival(const header& header, const frame_reader& frame);
    void measure_references(const header& header, const frame_reader& frame);
    double reference_turns(index run) const;
    double reference_centre(const header& header, index run) const;
    void align_first_paths(const header& header, const frame_reader& frame);
    slot_gains read_gains(const header& header, int sharpness) const;
    void choose_gains(const header& header);
    index sample_of(index symbol) const { return d_reading.origin + symbol * d_sps; }

    index d_sps;
    response_estimator d_slot_estimator;
    response_estimator d_probe_estimator;
    first_path_reader d_first_path;
    std::vector<impulse_response> d_references; // The probe's is the last.
    std::vector<double> d_turns;                // From each of those to the next.
    double d_slot_noise = 0;                    // With what echoes beyond the short prefix add.
    impulse_response d_slot;
    std::vector<first_path_reader::excerpt> d_excerpts; // The references', then the slots'.
    array_reading d_reading{};
};

} // namespace gr::geocast::dsp
