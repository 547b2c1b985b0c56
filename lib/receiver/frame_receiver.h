// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "coding/code.h"
#include "detection/detector.h"
#include "estimation/tap_refit.h"

#include <deque>

namespace gr::otfs::dsp {

//! Returns \p turbo_rounds, or throws std::invalid_argument if they are out of range.
OTFS_API int checked_rounds(int turbo_rounds);

//! How good the frames of a code word were, as far as the receiver can tell.
struct signal_quality {
    double snr = 0; //!< the mean over the antennas, with distortion counted as noise
    double pilot_snr = 0; //!< the same with only the noise that the pilots show
    double evm = 0;       //!< the RMS error of the equalised symbols
};

/*!
 * \brief Estimator, detector and decoder in a loop: turbo equalisation (Douillard and
 * others, 1995). The simulator, the packet radio and the frame_receiver block all run
 * this.
 *
 *       pilots --> estimator --taps--> detector --LLRs--> decoder --> bits
 *                      ^                 |  ^                |
 *                      +--soft symbols---+  +-----priors-----+
 *
 * The detector and the decoder each pass on only what they add to the other's LLRs. A
 * code word may span several frames. Making one is slow: keep it. One thread at a time.
 */
class OTFS_API frame_receiver
{
public:
    explicit frame_receiver(std::unique_ptr<detector> core,
                            estimation_options estimation = {});
    frame_receiver(const frame_receiver&) = delete;
    frame_receiver& operator=(const frame_receiver&) = delete;
    ~frame_receiver() = default;

    /*!
     * A built-in detector for a link with or without a code.
     * \throws std::invalid_argument if it cannot feed a decoder
     */
    static std::unique_ptr<detector>
    detector_for(detector_setup setup, bool coded, int turbo_rounds);

    const frame_format& format() const { return d_detector->format(); }
    int rx_antennas() const { return d_detector->rx_antennas(); }

    //! Starts on a code word of \p count frames. Fill in each frame, and then tell or
    //! estimate its channel.
    void begin(int count = 1);
    observation& seen(int frame) { return d_frames[frame].seen; }
    //! \param noise_vars for each receive antenna, or one for all
    void tell_channel(int frame, paths channel, span<const float> noise_vars);
    /*!
     * From the frame's own pilots. Later rounds refit it.
     * \param closing as for pilot_reader
     */
    const tap_estimate& estimate_channel(int frame, span<const gr_complex> closing = {});

    //! Detects a frame with no decoder, or once more after the last round.
    void detect(int frame, const detector_output& output);
    //! Runs one more round. Returns whether the code word's checks hold.
    bool iterate(coding::code& code, bool is_last);
    /*!
     * Runs rounds until the checks hold, the loop stops gaining, or \p turbo_rounds have
     * followed the first.
     */
    bool decode(coding::code& code, int turbo_rounds);

    int rounds() const { return d_rounds; }
    int detector_iterations() const { return d_iterations; }
    //! The channel that the last round used.
    const channel_view& channel(int frame) const { return d_frames[frame].channel(); }
    //! The symbols of a frame after the equaliser, as the last round had them.
    void read_symbols(int frame, span<gr_complex> soft);
    /*!
     * Ends the code word, whose channel was estimated.
     * \param decoded whether its checks held
     */
    signal_quality measure(coding::code& code, bool decoded);

private:
    struct frame_state {
        explicit frame_state(observation blank) : seen(std::move(blank)) {}

        const channel_view& channel() const;

        observation seen;
        std::optional<known_paths> told;
        std::vector<float> told_noise;
        tap_estimate estimate;
        //! At each antenna, as the pilots alone show it.
        std::vector<double> pilot_signal;
        float distortion = 1; //!< how many times the pilots' noise the data suffers
        symbol_state symbols;
    };
    class lent_symbols;

    int frames() const { return static_cast<int>(d_frames.size()); }
    void load(frame_state& frame);
    double learn(frame_state& frame, span<const float> priors);
    tap_refit& refit();
    void recalibrate(const frame_state& frame, moment_rows& sites);
    span<float> part_of(std::vector<float>& llr, int frame) const;

    std::unique_ptr<detector> d_detector;
    estimation_options d_estimation;
    std::optional<tap_estimator> d_estimator;
    std::optional<tap_refit> d_refit;
    std::deque<frame_state> d_frames;
    int d_rounds = 0;
    int d_iterations = 0;
    double d_variance = 0; // of the symbols, after the last round
    int d_stalls = 0;      // rounds in a row that did not lower it
    std::vector<float> d_llr;
    std::vector<float> d_priors;
};

} // namespace gr::otfs::dsp
