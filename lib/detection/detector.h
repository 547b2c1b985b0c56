// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "channel/channel_view.h"
#include "detection/demapper.h"
#include "waveform/mapping.h"
#include "waveform/observation.h"
#include <gnuradio/otfs/detector_options.h>

#include <memory>

namespace gr::otfs::dsp {

//! Where results go, data bins only and in map_bits' order. Null ones are skipped.
struct detector_output {
    uint8_t* bits = nullptr; //!< format.bits()
    float* llr = nullptr;    //!< format.bits(); ln P(1) / P(0) less any priors, finite
    gr_complex* symbols = nullptr; //!< format.symbols(): the likeliest points
    gr_complex* soft = nullptr;    //!< format.symbols(): equalised, before the decision
};

struct detector_setup {
    frame_format format;
    int rx_antennas;
    detector_options options;
    bool turbo = false; //!< whether a decoder will feed priors back
};

/*!
 * \brief What a detector knows of one frame's symbols, scaled to unit energy.
 *
 * A row is [tx][data bin], over the Doppler bins.
 */
struct symbol_state {
    information_rows beliefs; //!< what the received frame says of each symbol
    planes priors;            //!< the decoder's LLRs, a part for each bit of the label
    moment_rows posterior;    //!< given both, and the constellation
    moment_rows site;         //!< the Gaussian that stands for a symbol in a linear step
    bool has_priors = false;
    int iterations = 0;
};

/*!
 * \brief What all detectors offer. Making one is slow: keep it. One thread at a time.
 *
 * With no paths, all LLRs are zero. A new detector is a file like mrc_detector.cc and an
 * entry in the table in methods.cc.
 */
class OTFS_API detector
{
public:
    //! \throws std::invalid_argument, naming a method that can, if this one cannot serve
    static std::unique_ptr<detector> make(const detector_setup& setup);
    virtual ~detector() = default;

    /*!
     * Starts on a frame.
     * \param noise_vars of a bin, at each receive antenna or one for all; may be 0
     * \throws std::invalid_argument if \p channel has other antenna counts, or needs more
     * memory than limits::detector_bytes
     */
    void
    load(observation& seen, const channel_view& channel, span<const float> noise_vars);
    //! The same for a frame that is under way: what is known of its symbols stays.
    void
    reload(observation& seen, const channel_view& channel, span<const float> noise_vars);
    //! Takes one step. Returns whether another may help. ep's first step is LMMSE.
    bool iterate();
    //! Takes the steps of one turbo round, or with no turbo loop all that may help.
    virtual void run();
    //! The results after one step or more. Iterating may go on afterwards.
    virtual void read(const detector_output& output);

    //! Updates the posterior from the decoder's LLRs, in the order of detector_output.
    virtual void take_priors(span<const float> llr);
    //! Lets the next run() build on that posterior.
    virtual void feed_back() {}
    //! How well the beliefs fit the constellation and any priors.
    belief_fit measure_fit();
    //! Corrects beliefs that were \p misfit times too sure, and the posterior with them.
    void temper(float misfit);
    //! Corrects beliefs whose means were \p gain times too large. The posterior stays.
    void correct_gain(float gain);

    //! Swap it with another, to turn to another frame of the same code word.
    symbol_state& state() { return d_state; }
    const frame_format& format() const { return d_setup.format; }
    const alphabet& symbols() const { return d_alphabet; }
    int rx_antennas() const { return d_setup.rx_antennas; }

protected:
    //! A frame, and the weights that give it power 1 and the same noise on all antennas.
    struct scaled_frame {
        observation& seen;
        const channel_view& channel;
        span<const float> seen_weights; //!< for each receive antenna
        span<const float> channel_weights;
        float noise_var; //!< after scaling

        //! Rows [rx][seen delay] of the blocks of samples, scaled.
        void copy_blocks(planes& out) const;
        //! The same of the grids.
        void copy_grids(planes& out) const;
    };

    detector(detector_setup setup, int max_iterations);

    virtual void start(const scaled_frame& frame) = 0;
    //! Brings the beliefs up to date. Returns whether the detector has settled.
    virtual bool step(int iteration) = 0;
    //! A factor on the LLRs, where they are known to overstate.
    virtual float llr_trust() const { return 1; }

    const detector_setup& setup() const { return d_setup; }
    //! Null if there are none.
    const planes* priors() const
    {
        return d_state.has_priors ? &d_state.priors : nullptr;
    }

private:
    float weigh_antennas(const channel_view& channel, span<const float> noise_vars);
    template <class Visit>
    void for_each_symbol(const planes& rows, const Visit& visit) const;

    detector_setup d_setup;
    int d_max_iterations;
    alphabet d_alphabet;
    std::vector<float> d_seen_weights;
    std::vector<float> d_channel_weights;
    symbol_state d_state;
    planes d_labels;
    planes d_llr;
};

/*!
 * For each delay bin of a demodulated grid, whether one of \p delays takes an embedded
 * pilot there. Such bins are kept from the detectors. With enough guard they hold no
 * data.
 */
std::vector<bool> pilot_bins(const frame_format& format, const std::vector<int>& delays);

} // namespace gr::otfs::dsp
