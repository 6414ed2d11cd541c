// SPDX-License-Identifier: GPL-3.0-or-later
// Highway compiles this file once for each instruction set.
#include "dsp/common/aligned.h"
#include "kernels.h"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <numeric>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "dsp/kernels/vector_kernels.cc"
#include <hwy/foreach_target.h>

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::geocast::dsp::HWY_NAMESPACE
{

#if HWY_TARGET == HWY_SCALAR || HWY_HAVE_SCALABLE || HWY_TARGET == HWY_SVE_256 ||                  \
    HWY_TARGET == HWY_SVE2_128

const kernel_set* best_kernels() { return &plain_kernels(); }

#else

#include "vector/arithmetic.h"
#include "vector/decisions.h"
#include "vector/filters.h"
#include "vector/phasors.h"
#include "vector/search.h"
#include "vector/viterbi.h"

const kernel_set* best_kernels()
{
    static const kernel_set set{rotate,
                                rotate_rows,
                                rotate_ramp,
                                multiply,
                                scale,
                                correlate,
                                energy_about,
                                add_filtered,
                                interpolate,
                                sample_filters,
                                shape,
                                decide,
                                match,
                                score_preamble,
                                score_steps,
                                gaussian,
                                quantize,
                                viterbi,
                                hwy::TargetName(HWY_TARGET)};
    return &set;
}

#endif

} // namespace gr::geocast::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::geocast::dsp
{

HWY_EXPORT(best_kernels);

// GEOCAST_VECTOR_PATH=AVX2 shows on a newer processor what an older one would do. Highway gives
// the better of two instruction sets the lower bit.
[[maybe_unused]] const bool held_to_wanted_path = [] {
    const char* const wanted = std::getenv("GEOCAST_VECTOR_PATH");
    if (!wanted)
        return false;
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        if (std::strcmp(wanted, hwy::TargetName(target)) == 0) {
            hwy::DisableTargets(target - 1);
            return true;
        }
    }
    return false;
}();

const kernel_set& kernels() { return *HWY_DYNAMIC_DISPATCH(best_kernels)(); }

} // namespace gr::geocast::dsp
#endif
