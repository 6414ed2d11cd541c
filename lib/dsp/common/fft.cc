// SPDX-License-Identifier: GPL-3.0-or-later
#include "fft.h"

#include <fftw3.h>

#include <mutex>

namespace gr::geocast::dsp
{

fft::fft(index size, direction direction)
    : d_input(size), d_output(size), d_plan(nullptr, fftwf_destroy_plan)
{
    static std::once_flag once; // Other blocks in the process may be planning too.
    std::call_once(once, fftwf_make_planner_thread_safe);
    d_plan.reset(fftwf_plan_dft_1d(
        static_cast<int>(size), reinterpret_cast<fftwf_complex*>(d_input.data()),
        reinterpret_cast<fftwf_complex*>(d_output.data()), direction, FFTW_ESTIMATE));
}

sample* fft::run()
{
    fftwf_execute(d_plan.get());
    return d_output.data();
}

} // namespace gr::geocast::dsp
