// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "numbers.h"

#include <gnuradio/geocast/link.h>

#include <algorithm>
#include <limits>
#include <optional>
#include <vector>

namespace gr::geocast::dsp
{

constexpr slot reference_slot{0, 0};

// Which antenna sends each symbol of a burst, and on which offset. The listed sections come first,
// each on one slot. The symbols after them go round-robin over the waveform's slots.
class slot_schedule
{
public:
    struct section {
        index symbols;
        geocast::slot slot;
    };

    // A stretch of symbols that lies within one section, or within the round-robin.
    struct stretch {
        index first;
        index count;
        std::optional<geocast::slot> slot; // Nothing in the round-robin.
        index turn;                        // In the round-robin: the symbols before `first`.
    };

    slot_schedule() = default;

    // So many symbols on the reference slot, and then the round-robin.
    explicit slot_schedule(index reference_symbols) { append(reference_symbols, reference_slot); }

    void append(index symbols, slot slot)
    {
        if (!d_sections.empty() && d_sections.back().slot.antenna == slot.antenna &&
            d_sections.back().slot.offset_hz == slot.offset_hz)
            d_sections.back().symbols += symbols;
        else if (symbols > 0)
            d_sections.push_back({symbols, slot});
    }

    const std::vector<section>& sections() const { return d_sections; }

    // The symbols before the round-robin, if all of them are on the reference slot.
    std::optional<index> reference_symbols() const
    {
        if (d_sections.empty())
            return 0;
        const auto [symbols, slot] = d_sections.front();
        if (d_sections.size() > 1 || slot.antenna != 0 || slot.offset_hz != 0)
            return std::nullopt;
        return symbols;
    }

    // Calls `use` with each stretch of the `count` symbols from number `first` on.
    template <class Use>
    void for_each_stretch(index first, index count, Use use) const
    {
        const index end = first + count;
        index boundary = 0;
        for (const auto& [symbols, slot] : d_sections) {
            boundary += symbols;
            if (const index stop = std::min(boundary, end); stop > first) {
                use(stretch{first, stop - first, slot, 0});
                first = stop;
            }
        }
        if (first < end)
            use(stretch{first, end - first, std::nullopt, first - boundary});
    }

private:
    std::vector<section> d_sections;
};

} // namespace gr::geocast::dsp
