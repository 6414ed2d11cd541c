#include "oscillators.h"

#include "kernels.h"

namespace gr::geocast::dsp
{
namespace
{
constexpr index batch = 1024;
}

slot_oscillators::slot_oscillators(const waveform& waveform, direction direction)
{
    for (const slot& slot : waveform.slots) {
        const auto frequency_hz = static_cast<double>(slot.offset_hz * direction);
        d_oscillators.push_back({frequency_hz, fixed_step(frequency_hz, waveform.symbol_rate), 0});
    }
}

void slot_oscillators::set_time(timestamp time)
{
    for (oscillator& oscillator : d_oscillators)
        oscillator.start = fixed_phase(oscillator.frequency_hz * time.fraction);
}

void slot_oscillators::mix(const sample* in, deal deal, index first, sample* out, index count) const
{
    const index leading = deal.leading(first, count);
    if (in != out)
        std::copy_n(in, leading, out); // Slot 0 has no offset.

    std::uint32_t phases[batch];
    for (index done = leading; done < count; done += batch) {
        const index size = std::min(batch, count - done);
        index slot = deal.slot_of(first + done);
        for (index turn = 0; turn < std::min(size, deal.slots); ++turn) {
            const oscillator& oscillator = d_oscillators[slot];
            const std::uint64_t round = oscillator.step * deal.slots;
            std::uint64_t phase = oscillator.start + oscillator.step * (first + done + turn);
            for (index i = turn; i < size; i += deal.slots, phase += round)
                phases[i] = coarse(phase);
            slot = slot + 1 == deal.slots ? 0 : slot + 1;
        }
        kernels().rotate(in + done, phases, out + done, size);
    }
}

void spin(const sample* in, std::uint64_t start, std::uint64_t step, sample* out, index count)
{
    std::uint32_t phases[batch];
    for (index done = 0; done < count; done += batch) {
        const index size = std::min(batch, count - done);
        for (index i = 0; i < size; ++i, start += step)
            phases[i] = coarse(start);
        kernels().rotate(in + done, phases, out + done, size);
    }
}

} // namespace gr::geocast::dsp
