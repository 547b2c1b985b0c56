// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "detection/detector.h"
#include "estimation/estimator.h"
#include "packet/code.h"
#include "packet/format_cache.h"
#include "packet/interleaver.h"
#include "packet/link_meter.h"
#include "sync/front_end.h"
#include "waveform/modulator.h"

namespace gr::otfs::packet {

//! Where a section lies in the stream.
struct section_timing {
    sync::alignment start; //!< of delay bin 0, which is a little before the first path
    double mean_delay;     //!< the delay bin on which the paths are to stay centred
};

struct received_section {
    bytes data;
    link_quality quality;
};

//! Turns the samples of a header or a payload into its bytes. One thread at a time.
class section_receiver
{
public:
    /*!
     * Nothing if the CRC fails.
     * \param samples without DC, and of the same number of antennas in every call
     * \param context what the CRC covers besides the section
     */
    std::optional<received_section> receive(const sync::capture& samples,
                                            const section& part,
                                            section_timing timing,
                                            const bytes& context);

private:
    struct tools {
        tools(const dsp::frame_format& format, int rx_antennas);
        dsp::demodulator demodulator;
        std::unique_ptr<dsp::estimator> estimator;
        std::unique_ptr<dsp::detector> detector;
    };

    link_quality demodulate(tools& with,
                            const sync::capture& samples,
                            const section& part,
                            section_timing timing);
    //! Takes each frame from \p done detector steps to \p steps. Would more help?
    bool detect(dsp::detector& detector, const section& part, int done, int steps);

    sync::front_end d_front_end;
    format_cache<tools> d_tools;
    interleaver d_interleaver;
    decoder d_decoder;
    std::vector<gr_complex> d_symbols;

    std::vector<gr_complex> d_seen; // [frame][antenna][doppler][delay]
    std::vector<dsp::channel_estimate> d_estimates;
    std::vector<float> d_llr;
    std::vector<float> d_coded;
};

} // namespace gr::otfs::packet
