// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/batch_fft.h"

#include <optional>
#include <vector>

namespace gr::otfs::sync {

/*!
 * \brief Keeps strong tones from blinding the search, on one antenna.
 *
 * Now and then it looks for lines of the spectrum that hold much of all the power. It
 * subtracts each before it looks for the next (CLEAN), so that none hides a neighbour.
 * A weak line may be a preamble's own, and counts only if the look before saw it too.
 *
 * Each 32 symbols then lose their projection on those frequencies. That takes 1/32 of a
 * preamble for each tone, and the same from each of its segments, so they still repeat.
 */
class tone_guard
{
public:
    tone_guard();

    //! Takes the next match_batch symbols.
    void look(const float* real, const float* imaginary);
    //! Takes the same symbols, once their pieces of 32 have no mean.
    void clean(float* real, float* imaginary) const;
    bool has_tones() const { return d_has_tones; }

private:
    struct line {
        double frequency; // in cycles a symbol
        float power;
    };

    float subtract(double frequency);
    std::optional<double> strongest_line(float& power_left);
    void add_to_basis(const line& found, float power_left);

    dsp::batch_fft d_fft;
    std::vector<float> d_window;
    std::vector<gr_complex> d_windowed;
    std::vector<gr_complex> d_spectrum;
    std::vector<std::vector<gr_complex>> d_basis; // orthonormal, and orthogonal to DC
    std::vector<line> d_lines;                    // of the last look
    bool d_has_tones = false;
    int d_rest = 0; // batches until the next look
};

} // namespace gr::otfs::sync
