// SPDX-License-Identifier: GPL-3.0-or-later
#include "waveform/batch_fft.h"

#include <gnuradio/fft/fft.h>
#include <fftw3.h>
#include <volk/volk_alloc.hh>

#include <map>
#include <mutex>
#include <stdexcept>

namespace gr::otfs::dsp {
namespace {

// FFTW takes no const pointer, but leaves the input of these plans as it is.
fftwf_complex* fftw_view(const gr_complex* items)
{
    return reinterpret_cast<fftwf_complex*>(const_cast<gr_complex*>(items));
}

//! FFTW knows two alignments, one item apart. A plan serves only the one it was made for.
size_t alignment(const gr_complex* items)
{
    return fftwf_alignment_of(*fftw_view(items)) == 0 ? 0 : 1;
}

/*
 * gr-fft sets up FFTW's threads before its first plan, and can read its stored wisdom
 * only if that came before all others too. It may also have left several threads chosen.
 */
void use_one_thread()
{
#ifdef FFTW3F_THREADS
    fftwf_init_threads();
    fftwf_plan_with_nthreads(1);
#endif
}

} // namespace

batch_fft::batch_fft(int size, int count, steps in, steps out, direction sign)
{
    const auto buffer = [&](steps step) {
        return volk::vector<gr_complex>(size_t{ 2 } + (size - 1L) * step.point +
                                        (count - 1L) * step.transform);
    };
    const auto source = buffer(in);
    const auto target = buffer(out);
    const auto destroy = [](fftwf_plan plan) {
        const std::lock_guard lock(fft::planner::mutex());
        fftwf_destroy_plan(plan);
    };
    // Estimated plans, since timed ones would round differently from one run to the next.
    const auto plan = [&](const gr_complex* from, const gr_complex* to) {
        const std::lock_guard lock(fft::planner::mutex());
        use_one_thread();
        fftwf_plan made =
            fftwf_plan_many_dft(1,
                                &size,
                                count,
                                fftw_view(from),
                                nullptr,
                                in.point,
                                in.transform,
                                fftw_view(to),
                                nullptr,
                                out.point,
                                out.transform,
                                sign == direction::forward ? FFTW_FORWARD : FFTW_BACKWARD,
                                FFTW_ESTIMATE);
        if (made == nullptr) {
            throw std::runtime_error("FFTW could not plan a transform");
        }
        return made;
    };
    for (const size_t from : { 0, 1 }) {
        for (const size_t to : { 0, 1 }) {
            d_plans[from][to].reset(plan(&source[from], &target[to]), destroy);
        }
    }
}

void batch_fft::operator()(const gr_complex* in, gr_complex* out) const
{
    const auto& plan = d_plans[alignment(in)][alignment(out)];
    fftwf_execute_dft(plan.get(), fftw_view(in), fftw_view(out));
}

const batch_fft& forward_fft(int size)
{
    thread_local std::map<int, batch_fft> plans;
    const batch_fft::steps packed{ 1, size };
    return plans.try_emplace(size, size, 1, packed, packed, batch_fft::direction::forward)
        .first->second;
}

} // namespace gr::otfs::dsp
