// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/otfs/frame.h>

#include <utility>
#include <vector>

namespace gr::otfs {

enum class pilot_type {
    frame,     //!< a frame of pilots alone, then data_frames frames of data
    embedded,  //!< in every frame, the first delay bins hold pilots and guards
    scattered, //!< for OFDM: in every frame, a comb of subcarriers on every few symbols
};

/*!
 * \brief Where the pilots are: one impulse, or under OFDM one comb, for each transmit
 * antenna.
 *
 * Embedded pilots are guarded over all Doppler bins, so that they serve off-grid Doppler
 * and the data fill the delay bins from first_data_bin() up. Immutable.
 */
class OTFS_API pilots
{
public:
    using position = std::pair<int, int>; //!< Doppler bin, delay bin

    /*!
     * \param max_delay the latest tap to look for, in seconds
     * \param max_doppler the largest Doppler shift of either sign, in Hz
     * \param data_frames data frames after each pilot frame; 1 for embedded pilots
     * \param power_db 0 gives each pilot the energy of the data that it displaces
     * \param positions for a pilot frame, one for each antenna; empty to have them chosen
     * \param spacing of scattered pilots, in OFDM symbols and subcarriers; 0 to have it
     * chosen
     * \throws std::invalid_argument if the responses would overlap or leave no data
     */
    pilots(otfs::frame frame,
           double max_delay,
           double max_doppler,
           pilot_type kind,
           int tx_antennas = 1,
           int data_frames = 1,
           double power_db = 0.0,
           std::vector<position> positions = {},
           std::pair<int, int> spacing = {});

    const otfs::frame& frame() const { return d_frame; }
    double max_delay() const { return d_max_delay; }
    double max_doppler() const { return d_max_doppler; }
    pilot_type kind() const { return d_kind; }
    int tx_antennas() const { return d_tx_antennas; }
    int data_frames() const { return d_data_frames; }
    double power_db() const { return d_power_db; }
    const std::vector<position>& positions() const { return d_positions; }
    std::pair<int, int> spacing() const { return d_spacing; }

    //! A response covers delay bins 0 to delay_reach().
    int delay_reach() const { return d_delay_reach; }
    //! A response covers Doppler bins -doppler_reach() to doppler_reach().
    int doppler_reach() const { return d_doppler_reach; }
    float amplitude() const { return d_amplitude; }
    int first_data_bin() const { return d_first_data_bin; }
    //! Data symbols in one antenna's data frame.
    int data_symbols() const { return d_data_symbols; }
    //! Whether this bin of a data frame holds data. All antennas have the same.
    bool holds_data(int doppler, int delay) const;

    //! Writes one antenna's pilots on an empty grid of frame().grid_size() bins.
    void fill(int antenna, gr_complex* grid) const;

private:
    void embed();
    void spread();
    void scatter();
    void fill_scattered(int antenna, gr_complex* grid) const;
    bool responses_overlap() const;

    otfs::frame d_frame;
    double d_max_delay;
    double d_max_doppler;
    pilot_type d_kind;
    int d_tx_antennas;
    int d_data_frames;
    double d_power_db;
    std::vector<position> d_positions;
    std::pair<int, int> d_spacing;
    int d_data_symbols = 0;
    int d_delay_reach = 0;
    int d_doppler_reach = 0;
    int d_first_data_bin = 0;
    float d_amplitude = 0;
};

} // namespace gr::otfs
