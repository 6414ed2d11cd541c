// SPDX-License-Identifier: GPL-3.0-or-later
#include "sample_file.h"

#include "dsp/common/aligned.h"

#include <boost/endian/conversion.hpp>
#include <fcntl.h>
#include <unistd.h>
#ifdef __linux__
#include <linux/magic.h>
#include <sys/vfs.h>
#endif

#include <algorithm>
#include <cerrno>
#include <system_error>

namespace gr::geocast
{
namespace
{

using dsp::index;
using dsp::sample;

// A piece stays in the processor's cache until it is written. If it also begins at a multiple of
// its size, the kernel can take it as one large page.
constexpr index piece_bytes = 1 << 18;
constexpr bool little_endian = boost::endian::order::native == boost::endian::order::little;

// Ext4 otherwise reserves each block as it is written, which costs as much as copying it. The size
// of the file stays, and a failure is left for the write to report.
void reserve([[maybe_unused]] int descriptor, [[maybe_unused]] index first,
             [[maybe_unused]] index bytes)
{
#ifdef __linux__
    struct statfs system;
    if (bytes >= piece_bytes && fstatfs(descriptor, &system) == 0 &&
        system.f_type == EXT4_SUPER_MAGIC)
        fallocate(descriptor, FALLOC_FL_KEEP_SIZE, first, bytes);
#endif
}

// A Width other than 0 lets the compiler use vectors.
template <index Width = 4>
void interleave(const std::vector<const sample*>& channels, index first, index count,
                sample* __restrict rows)
{
    const index width = dsp::length(channels);
    if constexpr (Width == 0) {
        for (index n = 0; n < width; ++n)
            for (index row = 0; row < count; ++row)
                dsp::copy_samples(channels[n] + first + row, 1, rows + row * width + n);
    } else if (width == Width) {
        const sample* inputs[Width];
        std::copy_n(channels.begin(), Width, inputs);
        for (index row = 0; row < count; ++row)
            for (index n = 0; n < Width; ++n)
                dsp::copy_samples(inputs[n] + first + row, 1, rows + row * Width + n);
    } else {
        interleave<Width - 2>(channels, first, count, rows);
    }
}

void write_all(int descriptor, const sample* samples, index count)
{
    const auto* bytes = reinterpret_cast<const char*>(samples);
    for (index left = count * sizeof(sample); left > 0;) {
        const index written = write(descriptor, bytes, left);
        if (written < 0 && errno != EINTR)
            throw std::system_error(errno, std::generic_category());
        bytes += std::max<index>(written, 0);
        left -= std::max<index>(written, 0);
    }
}

} // namespace

void append_samples(int descriptor, index size, const std::vector<const sample*>& channels,
                    index count)
{
    const index width = dsp::length(channels);
    const index row_bytes = width * sizeof(sample);
    thread_local dsp::aligned_samples rows;
    rows.resize(piece_bytes / sizeof(sample) + width);
    reserve(descriptor, size, count * row_bytes);
    for (index first = 0; first < count;) {
        const index room = piece_bytes - (size + first * row_bytes) % piece_bytes;
        const index piece = std::min((room + row_bytes - 1) / row_bytes, count - first);
        if (width == 1 && little_endian) {
            write_all(descriptor, channels[0] + first, piece);
        } else {
            interleave(channels, first, piece, rows.data());
            for (index i = 0; !little_endian && i < 2 * piece * width; ++i)
                boost::endian::native_to_little_inplace(reinterpret_cast<float*>(rows.data())[i]);
            write_all(descriptor, rows.data(), piece * width);
        }
        first += piece;
    }
}

} // namespace gr::geocast
