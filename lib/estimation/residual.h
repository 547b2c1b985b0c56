// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/tap_curves.h"
#include "estimation/phase_noise.h"
#include "values/span.h"
#include "waveform/mapping.h"

namespace gr::otfs::dsp {

/*!
 * \brief What is left of the samples that hold a frame's data, once the expected signal
 * is taken out:
 *
 *     e[t] = r[t] - sum over senders and taps l of h[l](t) s[t - l]
 *
 * All planes have the blocks across the lanes. One thread at a time.
 */
class residual
{
public:
    explicit residual(const frame_format& format);

    /*!
     * \param received rows [rx][seen delay]
     * \param sent rows [tx][data bin]
     * \param taps from delay 0 up, with none left out
     */
    void compute(const planes& received, const planes& sent, const tap_curves& taps);

    //! Takes what phase_noise finds out of \p received, and out of the residual.
    void follow_phase(planes& received);

    //! The mean of |e|^2 at one antenna.
    double power(int rx) const;
    /*!
     * For each tap and node of \p taps, and each block, the sum over the block's samples
     * of conj(s[t - l]) e[t], times the node's basis function and the antenna's weight.
     */
    void correlate(const planes& sent,
                   const tap_curves& taps,
                   span<const float> weights,
                   planes& nodes) const;

    //! Which samples count, and where their echoes come from.
    struct sample_layout {
        int samples() const { return seen_bins - first; }

        int first; //!< the first sample of a block that holds data
        int seen_bins;
        int data_bins;
        int tx_antennas;
        int prefix;  //!< how far before the data its cyclic prefix reaches
        bool frozen; //!< the channel holds still during a block
    };

private:
    sample_layout d_layout;
    planes d_expected; // rows [rx][sample that counts]
    planes d_errors;
    phase_noise d_phase_noise;
};

} // namespace gr::otfs::dsp
