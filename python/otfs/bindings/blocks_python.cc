// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/otfs/channel_emulator.h>
#include <gnuradio/otfs/channel_estimator.h>
#include <gnuradio/otfs/demodulator.h>
#include <gnuradio/otfs/detector.h>
#include <gnuradio/otfs/error_counter.h>
#include <gnuradio/otfs/frame_mapper.h>
#include <gnuradio/otfs/ideal_channel.h>
#include <gnuradio/otfs/modulator.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::otfs;

namespace {

template <typename Block, typename Base = gr::block>
using block_class = py::class_<Block, Base, gr::basic_block, std::shared_ptr<Block>>;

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
        .def("set_snr_db", &Block::set_snr_db, no_gil)
        .def("_set_max_doppler", &Block::set_max_doppler, no_gil);
}

} // namespace

void bind_blocks(py::module& m)
{
    block_class<frame_mapper>(m, "frame_mapper")
        .def(py::init(&frame_mapper::make))
        .def("bits_per_frame", &frame_mapper::bits_per_frame);
    block_class<modulator>(m, "modulator").def(py::init(&modulator::make));
    block_class<demodulator>(m, "demodulator").def(py::init(&demodulator::make));

    py::class_<emulator_options>(m, "EmulatorOptions")
        .def(py::init<int, int, double, uint64_t, uint64_t, bool, int, double>());
    bind_emulator<channel_emulator, gr::sync_block>(m, "channel_emulator")
        .def(py::init(&make_emulator<channel_emulator, double, paths>))
        .def(py::init(&make_emulator<channel_emulator, double, fading>));
    bind_emulator<ideal_channel, gr::block>(m, "ideal_channel");

    block_class<channel_estimator>(m, "channel_estimator")
        .def(py::init(&channel_estimator::make))
        .def("noise_var", &channel_estimator::noise_var)
        .def("estimation_error", &channel_estimator::estimation_error);
    block_class<detector>(m, "detector")
        .def(py::init(&detector::make))
        .def("frames_detected", &detector::frames_detected)
        .def("frames_erased", &detector::frames_erased)
        .def("mean_iterations", &detector::mean_iterations);
    block_class<error_counter>(m, "error_counter")
        .def(py::init(&error_counter::make))
        .def("bits", &error_counter::bits)
        .def("bit_errors", &error_counter::bit_errors)
        .def("ber", &error_counter::ber)
        .def("reset", &error_counter::reset);
}
