// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/channel_timeline.h"

#include <cstdint>
#include <memory>

namespace gr::otfs::dsp {

/*!
 * \brief The channel and its noise on a stream of samples, one output for each input.
 *
 * The output does not depend on how the stream is cut. A sample that is not finite spoils
 * only the outputs within its delay spread. Not thread-safe: lock around the setters.
 */
class OTFS_API channel_stream
{
public:
    //! In a stream without frames, \p frame only sets how often a Doppler may change.
    channel_stream(const frame& frame,
                   channel_model model,
                   const channel_settings& settings);
    ~channel_stream();
    channel_stream(const channel_stream&) = delete;
    channel_stream& operator=(const channel_stream&) = delete;

    //! \param in, out \p count samples for each antenna
    void process(const gr_complex* const* in, gr_complex* const* out, int count);

    //! Samples processed so far.
    uint64_t position() const;
    //! The paths of a frame that starts at position(): call it between frames.
    paths current_paths();
    int reach() const; //!< as channel_timeline's

    void set_noise_var(float noise_var);
    void set_max_doppler(double max_doppler); //!< as channel_timeline's

private:
    struct state;
    std::unique_ptr<state> d_state;
};

/*!
 * One frame through \p channel, with silence before and after it and no noise.
 * \param in [tx][count]
 * \param out [rx][count]
 * \param start the index of in[0] in a stream whose first frame has the paths' t = 0
 */
OTFS_API void apply_channel(const frame& frame,
                            const paths& channel,
                            const gr_complex* in,
                            gr_complex* out,
                            int count,
                            uint64_t start = 0);

} // namespace gr::otfs::dsp
