// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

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
    //! The results so far. Iterating may go on afterwards.
    virtual void read(const detector_output& output) = 0;

    //! Loads, iterates to the end and reads. Returns the number of iterations.
    int detect(const gr_complex* seen,
               const paths& channel,
               float noise_var,
               const detector_output& output);

    const frame_format& format() const { return d_format; }
    int rx_antennas() const { return d_rx_antennas; }

protected:
    detector(frame_format format, int rx_antennas, int max_iterations);

    //! \p seen is finite, and scaled with \p channel so that the signal has power 1.
    virtual void start(const gr_complex* seen, const paths& channel, float noise_var) = 0;
    //! Returns whether the detector has settled.
    virtual bool step(int iteration) = 0;

private:
    frame_format d_format;
    int d_rx_antennas;
    int d_max_iterations;
    int d_iterations = 0;
    std::vector<gr_complex> d_scaled;
};

} // namespace gr::otfs::dsp
