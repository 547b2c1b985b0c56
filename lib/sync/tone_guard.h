// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/batch_fft.h"

#include <vector>

namespace gr::otfs::sync {

/*!
 * \brief Keeps strong tones from blinding the search, on one antenna.
 *
 * Now and then it looks for bins of the spectrum that hold much of all the power. Each 32
 * symbols then lose their projection on those frequencies. That takes 1/32 of a preamble
 * for each tone, and the same from each of its segments, so they still repeat.
 */
class tone_guard
{
public:
    tone_guard();

    //! Takes the next match_batch symbols, whose pieces of 32 have no mean.
    void clean(float* real, float* imaginary);
    bool has_tones() const { return !d_basis.empty(); }

private:
    void find_tones(const float* real, const float* imaginary);
    void add_to_basis(double frequency);

    dsp::batch_fft d_fft;
    std::vector<float> d_window;
    std::vector<gr_complex> d_windowed;
    std::vector<gr_complex> d_spectrum;
    std::vector<std::vector<gr_complex>> d_basis; // orthonormal, and orthogonal to DC
    int d_rest = 0;                               // batches until the next look
};

} // namespace gr::otfs::sync
