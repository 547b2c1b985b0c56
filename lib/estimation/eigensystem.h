// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <vector>

namespace gr::otfs::dsp {

//! Of a finite symmetric matrix: its eigenvalues, falling, and eigenvectors as columns.
struct eigensystem {
    eigensystem(std::vector<double> matrix, size_t size);

    double vector(size_t row, size_t index) const
    {
        return vectors[row * values.size() + index];
    }
    //! How many eigenvalues single precision can tell from zero, if their mean is 1.
    int rank() const;
    //! How many are near the largest. A power is best measured along those alone.
    int strong() const;

    std::vector<double> values;
    std::vector<double> vectors;
};

} // namespace gr::otfs::dsp
