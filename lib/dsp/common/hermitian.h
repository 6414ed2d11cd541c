// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "numbers.h"

#include <vector>

namespace gr::geocast::dsp
{

using complex_vector = std::vector<std::complex<double>>;

// Solves A x = b for a positive-definite A, stored row by row. Such a matrix needs no pivoting.
inline complex_vector solve_hermitian(complex_vector a, complex_vector b)
{
    const index n = length(b);
    for (index k = 0; k < n; ++k) {
        for (index row = k + 1; row < n; ++row) {
            const std::complex<double> factor = a[row * n + k] / a[k * n + k].real();
            for (index column = k; column < n; ++column)
                a[row * n + column] -= factor * a[k * n + column];
            b[row] -= factor * b[k];
        }
    }
    for (index k = n - 1; k >= 0; --k) {
        for (index column = k + 1; column < n; ++column)
            b[k] -= a[k * n + column] * b[column];
        b[k] /= a[k * n + k].real();
    }
    return b;
}

} // namespace gr::geocast::dsp
