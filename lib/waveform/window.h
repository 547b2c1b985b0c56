// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/batch_fft.h"

#include <vector>

namespace gr::otfs::dsp {

//! A time-frequency window, applied to blocks of samples.
class window
{
public:
    /*!
     * \param weights [block][subcarrier]
     * \param block_step items from the start of one block to the next
     */
    window(const std::vector<gr_complex>& weights, int blocks, int block_step);

    //! Weights each block's spectrum, in place.
    void apply(gr_complex* samples);

private:
    int d_subcarriers;
    std::vector<gr_complex> d_weights;
    std::vector<gr_complex> d_spectrum;
    batch_fft d_forward;
    batch_fft d_inverse;
};

} // namespace gr::otfs::dsp
