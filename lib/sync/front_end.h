// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/capture.h"
#include "sync/pulse.h"

namespace gr::otfs::sync {

//! Where a run of symbols lies in the stream.
struct alignment {
    double time;      //!< of the first symbol, in samples
    double frequency; //!< in cycles a symbol

    alignment later(double symbols) const
    {
        return { time + samples_per_symbol * symbols, frequency };
    }
};

//! out[n] = in[n] exp(-j 2 pi \p frequency n) \p gain. Works in place too.
void shift_down(
    const gr_complex* in, gr_complex* out, int count, double frequency, float gain = 1);

//! Turns samples into symbols: frequency shift, then matched filter.
class front_end
{
public:
    /*!
     * Samples that \p samples lacks count as zero. The carrier's phase is arbitrary.
     * \param symbols becomes [antenna][count]
     */
    void read(const capture& samples,
              const alignment& where,
              int count,
              std::vector<gr_complex>& symbols);

private:
    pulse_filter d_filter;
    std::vector<gr_complex> d_shifted;
};

} // namespace gr::otfs::sync
