// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/alphabet.h"

#include <algorithm>
#include <cmath>

namespace gr::otfs::dsp {
namespace {

bool same(gr_complex a, gr_complex b) { return std::abs(a - b) < 1e-6F; }

float rms(const std::vector<gr_complex>& points)
{
    double energy = 0;
    for (const std::complex<double> point : points) {
        energy += std::norm(point);
    }
    return static_cast<float>(std::sqrt(energy / static_cast<double>(points.size())));
}

} // namespace

alphabet::alphabet(const constellation& constellation)
    : bits(constellation.bits_per_symbol()),
      scale(rms(constellation.points())),
      points(constellation.points()),
      spacing(2)
{
    for (auto point = points.begin(); point != points.end(); ++point) {
        *point /= scale;
        mean += *point / static_cast<float>(points.size());
        for (auto other = points.begin(); other != point; ++other) {
            spacing = std::min(spacing, std::abs(*point - *other));
        }
    }
    if (bits == 1 && same(points[0], -1) && same(points[1], 1)) {
        kind = shape::binary;
        levels = { -1, 1 };
        return;
    }
    const size_t side = size_t{ 1 } << static_cast<unsigned>(bits / 2);
    bool square = bits % 2 == 0;
    for (size_t label = 0; square && label < points.size(); label++) {
        square = same(points[label],
                      { points[label % side].real(), points[label / side].real() });
    }
    if (square) {
        for (size_t label = 0; label < side; label++) {
            levels.push_back(points[label].real());
        }
        const bool opposite = side == 2 && levels[1] > 0 && same(levels[0], -levels[1]);
        kind = opposite ? shape::quaternary : shape::square;
    }
}

} // namespace gr::otfs::dsp
