// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/fading.h>

#include <cstdint>
#include <memory>
#include <variant>

namespace gr::otfs::dsp {

//! Fixed paths, or the statistics to draw them from.
using channel_model = std::variant<paths, fading>;

struct channel_settings {
    int tx_antennas = 1;
    int rx_antennas = 1;
    uint64_t seed = 0;
    uint64_t redraw_samples = 0; //!< fading is drawn anew this often; 0 for never
    int samples_per_symbol = 1;
    float noise_var = 0;
};

/*!
 * \brief Which paths are in force when, in a stream of frames that starts at sample 0.
 *
 * Fixed off-grid paths start up to two samples late, as drawn ones do, to be causal.
 * Times must be asked for in rising order.
 */
class OTFS_API channel_timeline
{
public:
    channel_timeline(const frame& frame,
                     channel_model model,
                     const channel_settings& settings);

    //! The paths of a frame that would start at \p sample, with that frame's t = 0.
    paths at(uint64_t sample);
    //! The first sample after \p sample at which the paths may change.
    uint64_t next_change(uint64_t sample) const;
    //! The latest tap of any paths, in samples.
    int reach() const { return d_reach; }

    /*!
     * Takes effect at the next frame's start, with no step in phase.
     * \throws std::invalid_argument for fixed paths or a Doppler out of range
     */
    void set_max_doppler(double max_doppler);

private:
    paths draw() const;

    frame d_frame;
    channel_model d_model;
    channel_settings d_settings;
    uint64_t d_draw = 0;   // counts the redraws
    uint64_t d_origin = 0; // the sample to which d_paths refer
    paths d_paths;
    int d_reach;
    bool d_speed_changed = false;
};

/*!
 * \brief The channel and its noise on a stream of samples, one output for each input.
 *
 * The output does not depend on how the stream is cut. A sample that is not finite spoils
 * only the outputs within its delay spread. Not thread-safe: lock around the setters.
 */
class OTFS_API channel_stream
{
public:
    //! Without frames, pass any frame of the right sample rate.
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

    void set_noise_var(float noise_var);
    void set_max_doppler(double max_doppler); //!< as channel_timeline's

private:
    struct state;
    std::unique_ptr<state> d_state;
};

/*!
 * One frame through \p channel, with silence before and after it and no noise.
 * \param in [tx][count] \param out [rx][count]
 * \param start the index of in[0] in a stream whose first frame has the paths' t = 0
 */
OTFS_API void apply_channel(const frame& frame,
                            const paths& channel,
                            const gr_complex* in,
                            gr_complex* out,
                            int count,
                            uint64_t start = 0);

} // namespace gr::otfs::dsp
