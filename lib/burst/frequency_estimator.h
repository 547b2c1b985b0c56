// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst/layout.h"
#include "waveform/batch_fft.h"

namespace gr::otfs::burst {

/*!
 * \brief Measures what is left of the frequency offset in a burst's frames.
 *
 * Impulse pilots show the middle of the paths' band. If the paths share an offset from
 * the Doppler bins, the estimate is moved to put them on bins. Frames without such pilots
 * use their cyclic prefixes, if they have any. One thread at a time.
 */
class frequency_estimator
{
public:
    explicit frequency_estimator(const layout& where);

    /*!
     * \param symbols [antenna][symbol]
     * \param weights on each antenna's powers
     * \returns cycles a symbol
     */
    double estimate(const std::vector<gr_complex>& symbols,
                    const std::vector<double>& weights,
                    int frames);

private:
    double prefix_turn(const std::vector<gr_complex>& symbols,
                       const std::vector<double>& weights) const;
    void add_harmonic(span<const gr_complex> train,
                      size_t bins,
                      double weight,
                      gr_complexd& harmonic,
                      double& total);

    const layout& d_layout;
    dsp::batch_fft d_fft;
};

} // namespace gr::otfs::burst
