// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/channel_emulator.h>

namespace gr::otfs {

/*!
 * \brief The channel between ideal pulses, and noise, on delay-Doppler grids.
 *
 * It stands for modulator, channel and demodulator together. In: one port for each
 * transmit antenna. Out: one for each receive antenna. The setters may be called from any
 * thread, and take effect at the next frame.
 */
class OTFS_API ideal_channel : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ideal_channel>;

    /*!
     * \param frame must have pulse_type::ideal
     * \param options a frame counts as frame.frame_len() samples of redraw_samples
     */
    static sptr make(const frame& frame,
                     const std::variant<paths, fading>& channel,
                     const emulator_options& options = {});
    static sptr make(const frame& frame,
                     const std::variant<trace, railway>& channel,
                     const emulator_options& options = {});

    virtual void set_snr_db(double snr_db) = 0;
    /*!
     * In Hz.
     * \throws std::invalid_argument for fixed paths or a trace
     */
    virtual void set_max_doppler(double max_doppler) = 0;
};

} // namespace gr::otfs
