// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/gr_complex.h>
#include <gnuradio/otfs/api.h>

#include <array>
#include <memory>

struct fftwf_plan_s;

namespace gr::otfs::dsp {

//! Many unscaled FFTs of one size, planned once. Running it is thread-safe.
class OTFS_API batch_fft
{
public:
    enum class direction { forward, inverse };
    //! Steps in items: between the points of a transform, and between transforms.
    struct steps {
        int point;
        int transform;
    };

    //! Input and output must be different buffers, of any alignment.
    batch_fft(int size, int count, steps in, steps out, direction sign);

    void operator()(const gr_complex* in, gr_complex* out) const;

private:
    // By the alignments of input and output.
    std::array<std::array<std::shared_ptr<fftwf_plan_s>, 2>, 2> d_plans;
};

//! One plain transform, whose plan lasts as long as the calling thread.
const batch_fft& forward_fft(int size);

} // namespace gr::otfs::dsp
