// SPDX-License-Identifier: GPL-3.0-or-later
// What gr_otfs bench cannot measure from Python, whose calls take longer than these.
#include "waveform/modulator.h"

#include <gnuradio/fft/fft.h>
#include <fftw3.h>
#include <malloc.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <volk/volk_alloc.hh>

#include <array>
#include <chrono>

namespace py = pybind11;
using namespace gr::otfs;

namespace {

template <typename Work>
void keep_best(double& best, int repeats, Work work)
{
    const auto start = std::chrono::steady_clock::now();
    for (int i = 0; i < repeats; i++) {
        work();
    }
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    best = std::min(best, taken.count() / repeats);
}

//! The best seconds a frame of the modulator, the demodulator and a bare FFTW transform.
std::array<double, 3> time_transforms(const frame& frame, int rounds)
{
    // Ours are planned first, so that they gain nothing from the other's measurements.
    dsp::modulator modulator(frame);
    dsp::demodulator demodulator(frame);
    volk::vector<gr_complex> grid(frame.seen_size());
    volk::vector<gr_complex> samples(frame.frame_len());
    volk::vector<gr_complex> seen(frame.seen_size());

    const std::lock_guard lock(gr::fft::planner::mutex());
    const int size = frame.doppler_bins();
    const int count = frame.delay_bins();
    fftwf_plan bare = fftwf_plan_many_dft(1,
                                          &size,
                                          count,
                                          reinterpret_cast<fftwf_complex*>(grid.data()),
                                          nullptr,
                                          count,
                                          1,
                                          reinterpret_cast<fftwf_complex*>(seen.data()),
                                          nullptr,
                                          count,
                                          1,
                                          FFTW_BACKWARD,
                                          FFTW_MEASURE);
    std::fill(grid.begin(), grid.end(), 1);
    const int repeats = 1 + (1 << 18) / frame.grid_size();
    std::array<double, 3> best{ 1e9, 1e9, 1e9 };
    for (int round = 0; round < rounds; round++) {
        keep_best(
            best[0], repeats, [&] { modulator.modulate(grid.data(), samples.data()); });
        keep_best(best[1], repeats, [&] {
            demodulator.demodulate(samples.data(), seen.data());
        });
        keep_best(best[2], repeats, [&] { fftwf_execute(bare); });
    }
    fftwf_destroy_plan(bare);
    return best;
}

size_t heap_bytes()
{
    const struct mallinfo2 heap = mallinfo2();
    return heap.uordblks + heap.hblkhd;
}

} // namespace

void bind_bench(py::module& m)
{
    m.def("time_transforms", &time_transforms);
    m.def("heap_bytes", &heap_bytes);
}
