// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "receiver/frame_receiver.h"
#include "section/link_meter.h"
#include "section/section.h"
#include "sync/acquisition.h"
#include "values/recent.h"

namespace gr::otfs::section {

//! What a display shows of a section's first frame.
struct snapshot {
    std::vector<gr_complex> symbols;   //!< after the equaliser
    std::vector<gr_complex> soundings; //!< [block][delay bin] of the first antenna pair
    int delay_bins = 0;
    int block_len = 0;
};

//! Turns the samples of a section into its bytes, with the frame receiver. One thread at
//! a time.
class OTFS_API reader
{
public:
    /*!
     * Reads the frames, following the sender's clock, and estimates their channels.
     * \param samples of the same number of antennas in every call
     * \param start of the section, in symbols after the preamble's first
     * \param context what the CRC covers besides the section
     * \param times_clock whether to measure the clock even in a lone frame
     */
    void load(const sync::capture& samples,
              const sync::pulse& shape,
              const sync::preamble_fix& fix,
              int start,
              const plan& part,
              span<const uint8_t> context,
              bool times_clock = false);

    //! Runs the first round alone. Returns whether the CRC holds.
    bool try_once() { return d_ok = d_receiver->iterate(*d_code, /*is_last=*/false); }
    //! Goes on until the CRC holds, or so many rounds have followed the first.
    bool decode(int turbo_rounds)
    {
        return d_ok = d_receiver->decode(*d_code, turbo_rounds);
    }

    bytes data() const { return coding::pack(d_code->info()); }
    int rounds() const { return d_receiver->rounds(); }
    //! The middle of the band that the paths occupied, in cycles a symbol.
    double band_centre() const { return d_centre; }
    //! Call this before measure().
    snapshot take_snapshot();
    //! Ends the section.
    link_quality measure();

private:
    struct frame_echoes {
        sync::pilot_echoes all;
        std::vector<float> gains; // that bring each antenna's echoes to unit power
    };

    //! Where a frame was read. Times and delays are in symbols.
    struct frame_place {
        sync::alignment where;
        double time;   // after the preamble's first symbol
        double delay;  // that the timing track expected then
        double target; // the delay bin on which the echoes are to stay centred
    };

    span<const gr_complex> train(int antenna, int stream, int blocks);
    frame_echoes collect_echoes(const std::vector<float>& weights);
    double equalise_frame(int frame,
                          const frame_echoes& echoes,
                          double centre,
                          const std::vector<float>& weights);
    void track_timing(const sync::capture& samples,
                      const sync::pulse& shape,
                      const frame_place& place,
                      const frame_echoes& echoes,
                      const std::vector<float>& weights,
                      double noise);
    void add_powers(const frame_echoes& echoes,
                    const std::vector<float>& weights,
                    int phase,
                    std::vector<double>& powers) const;

    recent<frame_layout, dsp::frame_receiver> d_receivers{ 40e6 }; // bytes, roughly
    recent<plan::code_key, coding::code> d_codes{ 1 << 19 };
    dsp::frame_receiver* d_receiver = nullptr;
    coding::code* d_code = nullptr;
    frame_layout d_layout{};
    const dsp::tap_estimate* d_first_estimate = nullptr;
    bool d_ok = false;
    double d_centre = 0;
    link_meter d_meter;
    sync::timing_track d_track;
    std::vector<gr_complex> d_symbols; // [antenna][frame_len]
    std::vector<gr_complex> d_train;
    std::vector<gr_complex> d_closing;
    dsp::planes d_factors;
};

} // namespace gr::otfs::section
