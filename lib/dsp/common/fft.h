// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "aligned.h"

#include <memory>

struct fftwf_plan_s;

namespace gr::geocast::dsp
{

// An unscaled transform by FFTW. Its plan is estimated and not measured, as GNU Radio's are, so it
// is made at once, needs no file, and rounds the same way in every run.
class fft
{
public:
    enum direction { forward = -1, backward = 1 };

    fft(index size, direction direction);

    index size() const { return length(d_input); }
    sample* input() { return d_input.data(); }

    // Leaves the input as it was.
    sample* run();

private:
    aligned_samples d_input;
    aligned_samples d_output;
    std::unique_ptr<fftwf_plan_s, void (*)(fftwf_plan_s*)> d_plan;
};

} // namespace gr::geocast::dsp
