// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "values/span.h"
#include <gnuradio/gr_complex.h>

#include <vector>

namespace gr::otfs::sync {

//! The squared magnitudes of the DFT, with at least \p oversampling bins a value.
std::vector<float> periodogram(span<const gr_complex> values, size_t oversampling);

//! One tone in one antenna's samples. Each fit takes it out in place of the one before.
class tone_fit
{
public:
    static constexpr size_t piece_len = 32; //!< samples that share one amplitude

    //! \param frequency and \p doubt, by which it may be off, are in cycles a sample
    tone_fit(span<gr_complex> samples, double frequency, double doubt);

    //! With one amplitude throughout, at the highest peak of the periodogram.
    void fit_steady();
    /*!
     * With an amplitude that is smoothed over time, for as long as leave-one-out
     * cross-validation finds best. Returns whether the tone is steady after all.
     */
    bool fit_smoothed();
    //! Whether \p other is so near in frequency that it disturbs this one's fit.
    bool is_near(const tone_fit& other) const;

private:
    using amplitudes = std::vector<gr_complexd>; // one for each piece

    amplitudes measure() const;
    void remove(amplitudes values);

    span<gr_complex> d_samples;
    double d_frequency;
    double d_doubt;
    amplitudes d_removed;
};

} // namespace gr::otfs::sync
