// SPDX-License-Identifier: GPL-3.0-or-later
// The signal processing on arrays. _arrays.py checks shapes and words the errors; the
// sizes are checked again here only so that no call can read out of bounds.
#include "channel/channel_stream.h"
#include "channel/ideal_channel.h"
#include "channel/noise.h"
#include "detection/detector.h"
#include "estimation/estimator.h"
#include "simd/instruction_set.h"
#include "values/checks.h"
#include "waveform/modulator.h"

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::otfs;

namespace {

template <typename T>
using array = py::array_t<T, py::array::c_style | py::array::forcecast>;
using signal_array = array<gr_complex>;

template <typename T>
const T* items(const array<T>& values, py::ssize_t rows, py::ssize_t row_size)
{
    if (values.size() != rows * row_size) {
        refuse("expected ", rows * row_size, " values, not ", values.size());
    }
    return values.data();
}

//! Runs \p transform without the GIL on each row of \p in.
template <typename Transform>
signal_array
each_row(const signal_array& in, int in_size, int out_size, Transform transform)
{
    const py::ssize_t rows = in.size() / in_size;
    const gr_complex* source = items(in, rows, in_size);
    signal_array out({ rows, py::ssize_t{ out_size } });
    gr_complex* target = out.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        for (py::ssize_t row = 0; row < rows; row++) {
            transform(source + row * in_size, target + row * out_size);
        }
    }
    return out;
}

//! Runs \p apply without the GIL on \p count items an antenna, and adds noise.
template <typename Channel>
signal_array through(const signal_array& in,
                     const paths& channel,
                     int count,
                     float noise_var,
                     uint64_t seed,
                     uint64_t start,
                     Channel apply)
{
    in_range("noise_var", noise_var, 0, 1e30);
    const gr_complex* source = items(in, channel.tx_antennas(), count);
    signal_array out({ channel.rx_antennas(), count });
    gr_complex* target = out.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        apply(source, target);
        for (int rx = 0; rx < channel.rx_antennas(); rx++, target += count) {
            dsp::add_noise(target, count, noise_var, seed, rx, start);
        }
    }
    return out;
}

void bind_waveform(py::module& m)
{
    py::class_<dsp::frame_format>(m, "FrameFormat")
        .def(py::init<frame, constellation, int, std::optional<pilots>>())
        .def_property_readonly("bits", &dsp::frame_format::bits)
        .def("map_bits", [](const dsp::frame_format& self, const array<uint8_t>& bits) {
            const uint8_t* source = items(bits, 1, self.bits());
            signal_array grids({ self.tx_antennas(),
                                 self.frame().doppler_bins(),
                                 self.frame().delay_bins() });
            gr_complex* target = grids.mutable_data();
            {
                const py::gil_scoped_release unlocked;
                dsp::map_bits(self, source, target);
            }
            return grids;
        });
    py::class_<dsp::modulator>(m, "Modulator")
        .def(py::init<const frame&>())
        .def("modulate", [](dsp::modulator& self, const signal_array& grids) {
            return each_row(grids,
                            self.frame().grid_size(),
                            self.frame().frame_len(),
                            [&self](const gr_complex* in, gr_complex* out) {
                                self.modulate(in, out);
                            });
        });
    py::class_<dsp::demodulator>(m, "Demodulator")
        .def(py::init<const frame&>())
        .def("demodulate", [](dsp::demodulator& self, const signal_array& samples) {
            return each_row(samples,
                            self.frame().frame_len(),
                            self.frame().seen_size(),
                            [&self](const gr_complex* in, gr_complex* out) {
                                self.demodulate(in, out);
                            });
        });
}

void bind_channel(py::module& m)
{
    m.def(
        "apply_channel",
        [](const signal_array& samples,
           const frame& frame,
           const paths& channel,
           float noise_var,
           uint64_t seed,
           uint64_t start) {
            const auto count = static_cast<int>(in_range(
                "the number of samples", samples.size() / channel.tx_antennas(), 0, 2e9));
            return through(samples,
                           channel,
                           count,
                           noise_var,
                           seed,
                           start,
                           [&](const gr_complex* in, gr_complex* out) {
                               dsp::apply_channel(frame, channel, in, out, count, start);
                           });
        });
    m.def("apply_ideal_channel",
          [](const signal_array& grids,
             const frame& frame,
             const paths& channel,
             float noise_var,
             uint64_t seed) {
              return through(grids,
                             channel,
                             frame.grid_size(),
                             noise_var,
                             seed,
                             0,
                             [&](const gr_complex* in, gr_complex* out) {
                                 dsp::apply_ideal_channel(frame, channel, in, out);
                             });
          });
    m.def("channel_error", &dsp::channel_error, py::call_guard<py::gil_scoped_release>());
}

struct array_estimator {
    array_estimator(const pilots& layout, int antennas)
        : pilots(layout),
          rx_antennas(antennas),
          estimator(dsp::estimator::make(layout, antennas))
    {
    }

    std::tuple<paths, float, float, signal_array> estimate(const signal_array& seen) const
    {
        const gr_complex* source = items(seen, rx_antennas, pilots.frame().seen_size());
        std::optional<py::gil_scoped_release> unlocked(std::in_place);
        dsp::channel_estimate found = estimator->estimate(source);
        const std::vector<gr_complex> response =
            dsp::pilot_response(pilots, rx_antennas, source);
        unlocked.reset();
        const std::vector<int> shape{ rx_antennas,
                                      pilots.tx_antennas(),
                                      2 * pilots.doppler_reach() + 1,
                                      pilots.delay_reach() + 1 };
        return { std::move(found.paths),
                 found.noise_var,
                 found.error_var,
                 signal_array(shape, response.data()) };
    }

    gr::otfs::pilots pilots;
    int rx_antennas;
    std::unique_ptr<dsp::estimator> estimator;
};

std::tuple<signal_array, array<uint8_t>, array<float>, int>
detect(dsp::detector& detector,
       const signal_array& seen,
       const paths& channel,
       float noise_var)
{
    const dsp::frame_format& format = detector.format();
    const gr_complex* source =
        items(seen, detector.rx_antennas(), format.frame().seen_size());
    const int antennas = format.tx_antennas();
    signal_array symbols({ antennas, format.frame().doppler_bins(), format.data_bins() });
    array<uint8_t> bits({ antennas, format.bits() / antennas });
    array<float> llr({ antennas, format.bits() / antennas });
    const dsp::detector_output output{ bits.mutable_data(),
                                       llr.mutable_data(),
                                       symbols.mutable_data() };
    int iterations = 0;
    {
        const py::gil_scoped_release unlocked;
        iterations = detector.detect(source, channel, noise_var, output);
    }
    return { symbols, bits, llr, iterations };
}

} // namespace

void bind_arrays(py::module& m)
{
    bind_waveform(m);
    bind_channel(m);
    py::class_<array_estimator>(m, "Estimator")
        .def(py::init<const pilots&, int>())
        .def("estimate", &array_estimator::estimate);
    py::class_<dsp::detector>(m, "Detector")
        .def(py::init(&dsp::detector::make))
        .def("detect", &detect);

    m.def("instruction_set", &dsp::instruction_set);
    m.def("instruction_sets", &dsp::instruction_sets);
    m.def("use_instruction_set", &dsp::use_instruction_set);
}
