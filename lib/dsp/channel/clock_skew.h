// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/common/pulses.h"
#include "dsp/common/window.h"

namespace gr::geocast::dsp
{

// Resamples a stream as a clock that runs fast or slow would. Until an offset is set it copies.
class clock_skew
{
public:
    clock_skew() { d_in.reset(interpolator().size()); }

    // The output gains this share of samples from now on.
    void set_offset(double offset)
    {
        const double slip = -offset / (1 + offset);
        if (slip == d_slip)
            return;
        d_shift += d_slip * static_cast<double>(d_next - d_anchor);
        d_anchor = d_next;
        d_slip = slip;
    }

    // Where in the output the next input sample falls, counted from the next output sample.
    double backlog() const
    {
        return (static_cast<double>(d_in.end() - d_next) - shift_at(d_next)) / (1 + d_slip);
    }

    // The input samples that must follow one before it comes out.
    index lookahead() const { return is_idle() ? 0 : interpolator().after() + 1; }

    // Appends to `out` all that these samples complete.
    void process(const sample* in, index count, std::vector<sample>& out)
    {
        d_in.append(in, count);
        const bool idle = is_idle();
        while (true) {
            const index into = (d_next - d_anchor) % stretch;
            const double shift = shift_at(d_next - into + stretch / 2);
            const index first = d_next + floor_index(shift);
            const index size =
                idle ? d_in.end() - first
                     : std::min(stretch - into, d_in.end() - first - interpolator().after() + 1);
            d_in.forget_before(first - interpolator().size());
            if (size <= 0)
                return;
            if (idle) {
                out.insert(out.end(), d_in.at(first), d_in.at(first + size));
            } else {
                out.resize(out.size() + size);
                d_resampler.read(d_in.at(first), shift - std::floor(shift),
                                 out.data() + out.size() - size, size);
            }
            d_next += size;
        }
    }

private:
    static constexpr index stretch = 64; // Samples that share one fractional shift.

    bool is_idle() const { return d_slip == 0 && d_shift == 0; }

    // Output sample j is the input at j + shift_at(j).
    double shift_at(index j) const { return d_shift + d_slip * static_cast<double>(j - d_anchor); }

    window d_in;
    resampler d_resampler;
    index d_next = 0;
    index d_anchor = 0;
    double d_shift = 0;
    double d_slip = 0;
};

} // namespace gr::geocast::dsp
