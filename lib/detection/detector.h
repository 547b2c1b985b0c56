// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/alphabet.h"
#include "simd/planes.h"
#include "waveform/mapping.h"
#include <gnuradio/otfs/detector_options.h>
#include <gnuradio/otfs/paths.h>

#include <memory>

namespace gr::otfs::dsp {

//! Where results go, data bins only and in map_bits' order. Null ones are skipped.
struct detector_output {
    uint8_t* bits = nullptr;       //!< format.bits()
    float* llr = nullptr;          //!< format.bits(); ln P(1) / P(0), always finite
    gr_complex* symbols = nullptr; //!< format.symbols(): the likeliest points
    gr_complex* soft = nullptr;    //!< format.symbols(): equalised, before the decision
};

/*!
 * \brief What all detectors offer. Making one is slow: keep it. One thread at a time.
 *
 * Bins that are not finite count as zero. With no paths, all LLRs are zero.
 */
class OTFS_API detector
{
public:
    //! \throws std::invalid_argument, naming a method that can, if this one cannot serve
    static std::unique_ptr<detector>
    make(const frame_format& format, int rx_antennas, const detector_options& options);
    virtual ~detector() = default;

    /*!
     * Starts on a frame.
     * \param seen [rx][doppler][seen delay]
     * \param noise_var of each bin; 0 is allowed
     * \throws std::invalid_argument if \p channel has other antenna counts, or needs more
     * memory than limits::detector_bytes
     */
    void load(const gr_complex* seen, const paths& channel, float noise_var);
    //! Takes one step. Returns whether another may help. ep's first step is LMMSE.
    bool iterate();
    //! The results after one step or more. Iterating may go on afterwards.
    void read(const detector_output& output);

    //! Loads, iterates to the end and reads. Returns the number of iterations.
    int detect(const gr_complex* seen,
               const paths& channel,
               float noise_var,
               const detector_output& output);

    const frame_format& format() const { return d_format; }
    int rx_antennas() const { return d_rx_antennas; }

protected:
    detector(frame_format format, int rx_antennas, int max_iterations);

    //! All is finite, and scaled so that the symbols and the received signal have
    //! power 1.
    virtual void start(const gr_complex* seen, const paths& channel, float noise_var) = 0;
    //! Brings beliefs() up to date. Returns whether the detector has settled.
    virtual bool step(int iteration) = 0;
    //! A factor on the LLRs after so many iterations, where they are known to overstate.
    virtual float llr_trust(int /*iterations*/) const { return 1; }

    const alphabet& symbols() const { return d_alphabet; }
    /*!
     * A row [tx][data bin] over the Doppler bins, whose parts are the pull, real and
     * imaginary, and the precision: ln p(a) = 2 Re(conj(a) pull) - precision |a|^2.
     */
    planes& beliefs() { return d_beliefs; }

private:
    frame_format d_format;
    int d_rx_antennas;
    int d_max_iterations;
    int d_iterations = 0;
    alphabet d_alphabet;
    std::vector<gr_complex> d_scaled;
    planes d_beliefs;
    planes d_decisions;
};

/*!
 * For each delay bin of a demodulated grid, whether one of \p delays takes an embedded
 * pilot there. Such bins are kept from the detectors. With enough guard they hold no
 * data.
 */
std::vector<bool> pilot_bins(const frame_format& format, const std::vector<int>& delays);

} // namespace gr::otfs::dsp
