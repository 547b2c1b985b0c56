// SPDX-License-Identifier: GPL-3.0-or-later
#include "channel/channel_stream.h"
#include "channel/course.h"
#include "channel/ideal_channel.h"
#include "channel/interpolation.h"
#include "channel/noise.h"
#include "channel/power.h"
#include "support.h"
#include <gnuradio/otfs/channel_emulator.h>
#include <gnuradio/otfs/ideal_channel.h>

using namespace gr::otfs;
using namespace gr::otfs::bindings;

namespace {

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

void bind_channel_arrays(py::module& m)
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
}

void bind_fading(py::module& m)
{
    py::class_<doppler_course>(m, "DopplerCourse")
        .def(py::init<double, double, double>());
    py::class_<fading>(m, "Fading")
        .def(py::init([](std::vector<double> delays,
                         std::vector<double> powers,
                         std::vector<double> doppler_shares,
                         std::vector<double> k_factors,
                         double max_doppler,
                         bool jakes,
                         bool round_delay,
                         bool round_doppler,
                         double tx_correlation,
                         double rx_correlation,
                         bool one_sided,
                         const doppler_course& common) {
            return fading({ std::move(delays),
                            std::move(powers),
                            std::move(doppler_shares),
                            std::move(k_factors),
                            max_doppler,
                            jakes,
                            round_delay,
                            round_doppler,
                            tx_correlation,
                            rx_correlation,
                            one_sided,
                            common });
        }))
        .def("draw",
             [](const fading& self,
                const frame& frame,
                int tx,
                int rx,
                uint64_t seed,
                std::optional<double> time) {
                 const paths drawn = self.draw(frame, tx, rx, seed);
                 return dsp::with_course(time ? drawn.advanced(*time) : drawn,
                                         self.settings().common,
                                         frame,
                                         time.value_or(0));
             })
        .def("reach", &fading::reach);
}

void bind_railway(py::module& m)
{
    py::enum_<railway_type>(m, "RailwayType")
        .value("single_tap", railway_type::single_tap)
        .value("sfn", railway_type::sfn)
        .value("dps", railway_type::dps);
    py::class_<railway>(m, "Railway")
        .def(py::init([](railway_type type,
                         double spacing,
                         double offset,
                         double wavelength,
                         double max_doppler,
                         bool round_delay) {
            return railway(
                { type, spacing, offset, wavelength, max_doppler, round_delay });
        }))
        .def("draw",
             [](const railway& self,
                const frame& frame,
                int tx,
                int rx,
                uint64_t seed,
                std::optional<double> time) {
                 const double position =
                     time ? *time * self.speed() : self.random_position(seed);
                 return self.at(frame, position, tx, rx, seed);
             })
        .def("reach", &railway::reach);
}

void bind_replay(py::module& m)
{
    py::class_<trace>(m, "Trace")
        .def(py::init<std::vector<paths>, std::vector<double>, double>())
        .def("at", &trace::at);
    m.def("causal_lead", [](const array<double>& delays, double sample_rate) {
        return dsp::causal_lead(to_vector(delays), sample_rate);
    });
    m.def("latest_tap", [](const array<double>& delays, double sample_rate) {
        return dsp::latest_tap(to_vector(delays), sample_rate);
    });
    m.def("delayed", &dsp::delayed);
    m.def("received_power", &dsp::received_power);
}

// pybind11 cannot convert to a variant of types that have no default value.
template <typename Block, typename Timing, typename Channel>
typename Block::sptr make_emulator(const Timing& timing,
                                   const Channel& channel,
                                   const emulator_options& options)
{
    return Block::make(timing, channel, options);
}

template <typename Block, typename Base>
block_class<Block, Base> bind_emulator(py::module& m, const char* name)
{
    // The setters wait for the work in hand, which other Python threads need not do.
    const py::call_guard<py::gil_scoped_release> no_gil;
    return block_class<Block, Base>(m, name)
        .def(py::init(&make_emulator<Block, frame, paths>))
        .def(py::init(&make_emulator<Block, frame, fading>))
        .def(py::init(&make_emulator<Block, frame, trace>))
        .def(py::init(&make_emulator<Block, frame, railway>))
        .def("set_snr_db", &Block::set_snr_db, py::arg("snr_db"), no_gil)
        .def("_set_max_doppler", &Block::set_max_doppler, no_gil);
}

} // namespace

void bind_channel(py::module& m)
{
    bind_channel_arrays(m);
    bind_fading(m);
    bind_railway(m);
    bind_replay(m);
    py::class_<emulator_options>(m, "EmulatorOptions")
        .def(py::init<int, int, double, uint64_t, uint64_t, bool, int, double>());
    bind_emulator<channel_emulator, gr::sync_block>(m, "channel_emulator")
        .def(py::init(&make_emulator<channel_emulator, double, paths>))
        .def(py::init(&make_emulator<channel_emulator, double, fading>))
        .def(py::init(&make_emulator<channel_emulator, double, trace>))
        .def(py::init(&make_emulator<channel_emulator, double, railway>));
    bind_emulator<ideal_channel, gr::block>(m, "ideal_channel");
}
