// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/window.h"
#include "simd/rows.h"

#include <volk/volk.h>

namespace gr::otfs::dsp {

window::window(const std::vector<gr_complex>& weights, int blocks, int block_step)
    : d_subcarriers(static_cast<int>(weights.size()) / blocks),
      d_weights(weights.size()),
      d_spectrum(weights.size()),
      d_forward(d_subcarriers,
                blocks,
                { 1, block_step },
                { 1, d_subcarriers },
                batch_fft::direction::forward),
      d_inverse(d_subcarriers,
                blocks,
                { 1, d_subcarriers },
                { 1, block_step },
                batch_fft::direction::inverse)
{
    scale(weights.data(),
          d_weights.data(),
          weights.size(),
          1.0F / static_cast<float>(d_subcarriers));
}

void window::apply(gr_complex* samples)
{
    d_forward(samples, d_spectrum.data());
    volk_32fc_x2_multiply_32fc(
        d_spectrum.data(), d_spectrum.data(), d_weights.data(), d_weights.size());
    d_inverse(d_spectrum.data(), samples);
}

} // namespace gr::otfs::dsp
