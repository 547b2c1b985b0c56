// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/paths.h>
#include <gnuradio/otfs/pilots.h>

#include <memory>
#include <optional>

namespace gr::otfs::dsp {

struct channel_estimate {
    /*!
     * With the t = 0 of the frame that held the pilots. From embedded pilots these are a
     * comb of Doppler lines on each delay tap, which holds within that frame only.
     */
    otfs::paths paths;
    float noise_var;
    /*!
     * What the error of the paths adds to each received sample, in the mean over the data
     * frames that they serve. Detect with the sum.
     */
    float error_var;
    //! What a sounder would find, if the estimator needed one anyway.
    std::optional<otfs::paths> scatterers = std::nullopt;
    //! The error is above the noise and a large share of the channel: tell the user.
    bool unreliable = false;
    //! noise_var + error_var at each receive antenna. Empty if all are equal.
    std::vector<float> noise_vars = {};
};

//! What to tell the user of an unreliable estimate.
constexpr const char* unreliable_estimate =
    "a pilot frame does not predict the channel of its data frames, and error_var is "
    "large: the channel is not a few steady paths within max_delay and max_doppler, or "
    "data_frames is too high. Embedded pilots follow any Doppler spectrum";

//! Finds the paths and the noise from the pilots. One thread at a time.
class OTFS_API estimator
{
public:
    //! \param plain_readout of a pilot frame: every bin of the response is a path
    static std::unique_ptr<estimator>
    make(const pilots& pilots, int rx_antennas, bool plain_readout = false);
    virtual ~estimator() = default;

    /*!
     * \param seen [rx][doppler][seen delay] of the frame that holds the pilots. If what
     * the pilots reach is zero, the estimate has no paths.
     */
    virtual channel_estimate estimate(const gr_complex* seen) = 0;
};

/*!
 * ||H - H_other||_F^2 / (delay bins x Doppler bins), over all antenna pairs. With no
 * paths in \p other, that is the energy of the channel.
 */
OTFS_API double
channel_error(const frame& frame, const paths& channel, const paths& other);

} // namespace gr::otfs::dsp
