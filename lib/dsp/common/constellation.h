// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "dsp/kernels/kernels.h"

#include <gnuradio/geocast/link.h>

#include <vector>

namespace gr::geocast::dsp
{

// A Gray-coded constellation of unit mean energy. Of a QAM label, the upper half picks I and the
// lower half Q, counting from the most negative level; 8-PSK counts anticlockwise from 1.
class constellation
{
public:
    static const constellation& of(modulation modulation);

    int bits() const { return d_bits; }
    sample point(std::uint8_t label) const { return d_points[label]; }

    void map(const std::uint8_t* labels, sample* symbols, index count) const;

    // Half the distance between neighbouring points.
    float margin() const { return d_grid.margin; }

    // The label of the nearest point to each symbol. Adds the squared distances to `errors`.
    void decide(const sample* symbols, std::uint8_t* labels, float* errors, index count) const;

    // For soft decisions: each symbol's distance from the nearest boundary of one bit of its label,
    // positive for a one. Plane 0 is the most significant bit. The planes must be asked for in
    // order and into the same array, since each follows from the one before.
    void boundary_distances(const sample* symbols, int plane, float* distances, index count) const;

    sample nearest(sample symbol) const
    {
        return d_modulation == modulation::psk8 ? nearest_psk8(symbol)
                                                : nearest_point(symbol, d_grid);
    }

    // The phase by which turned symbols miss their nearest points, and the energy of those points.
    struct phase_miss {
        float radians;
        float energy;
    };
    phase_miss miss(const sample* symbols, sample rotation, index count) const;

    // From 0 to 1: how much of a small error still shows in decisions made in this much noise.
    double trust(double noise) const;

private:
    explicit constellation(modulation modulation);
    sample nearest_psk8(sample symbol) const;

    modulation d_modulation;
    int d_bits;
    qam_grid d_grid;
    std::vector<sample> d_points;
};

} // namespace gr::geocast::dsp
