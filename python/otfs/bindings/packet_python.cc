// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/code.h"
#include "values/checks.h"
#include <gnuradio/otfs/packet_demodulator.h>
#include <gnuradio/otfs/packet_modulator.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using gr::otfs::packet_demodulator;
using gr::otfs::packet_modulator;

void bind_packet(py::module& m)
{
    py::class_<packet_modulator,
               gr::sync_block,
               gr::block,
               gr::basic_block,
               packet_modulator::sptr>(m, "packet_modulator")
        .def(py::init(&packet_modulator::make),
             py::arg("antennas"),
             py::arg("constellation"),
             py::arg("code_rate"),
             py::arg("queue_size"))
        .def("set_constellation", &packet_modulator::set_constellation, py::arg("name"))
        .def("set_code_rate", &packet_modulator::set_code_rate, py::arg("name"))
        .def("finish", &packet_modulator::finish)
        .def("signal_power", &packet_modulator::signal_power)
        .def("burst_len", &packet_modulator::burst_len, py::arg("length"))
        .def("pending", &packet_modulator::pending)
        .def("packets_sent", &packet_modulator::packets_sent)
        .def("packets_dropped", &packet_modulator::packets_dropped);

    py::class_<packet_demodulator, gr::block, gr::basic_block, packet_demodulator::sptr>(
        m, "packet_demodulator")
        .def(py::init(&packet_demodulator::make),
             py::arg("sample_rate"),
             py::arg("antennas"),
             py::arg("threads"))
        .def("packets_ok", &packet_demodulator::packets_ok)
        .def("packets_failed", &packet_demodulator::packets_failed);

    // Lets tests hold the installed gr-fec and VOLK to the code's known error rates.
    m.def(
        "_viterbi",
        [](const std::vector<float>& llr) {
            namespace packet = gr::otfs::packet;
            gr::otfs::in_range("len(llr)",
                               llr.size(),
                               packet::coded_len(1),
                               packet::coded_len(packet::max_payload));
            const packet::bytes data = packet::decoder().viterbi(llr);
            return py::bytes(std::string(data.begin(), data.end()));
        },
        py::arg("llr"));
}
