// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/air_format.h"
#include "support.h"
#include <gnuradio/otfs/burst_rx.h>
#include <gnuradio/otfs/burst_tx.h>
#include <gnuradio/otfs/packet_demodulator.h>
#include <gnuradio/otfs/packet_modulator.h>

using namespace gr::otfs;
using namespace gr::otfs::bindings;

namespace {

void bind_bursts(py::module& m)
{
    block_class<burst_tx>(m, "burst_tx")
        .def(py::init(&burst_tx::make))
        .def_property_readonly("signal_power", &burst_tx::signal_power)
        .def_property_readonly("symbol_power", &burst_tx::symbol_power)
        .def("data_frames", &burst_tx::data_frames)
        .def("burst_len", &burst_tx::burst_len)
        .def("bursts_sent", &burst_tx::bursts_sent)
        .def("samples_clipped", &burst_tx::samples_clipped);
    block_class<burst_rx>(m, "burst_rx")
        .def(py::init(&burst_rx::make))
        .def("bursts_received", &burst_rx::bursts_received)
        .def("bursts_missed", &burst_rx::bursts_missed)
        .def("snr_db", &burst_rx::snr_db)
        .def("frequency_offset", &burst_rx::frequency_offset)
        .def("clock_offset_ppm", &burst_rx::clock_offset_ppm);
}

} // namespace

void bind_packet(py::module& m)
{
    bind_bursts(m);
    py::class_<air_settings>(m, "AirSettings")
        .def(py::init<>())
        .def_readwrite("format", &air_settings::format)
        .def_readwrite("sample_rate", &air_settings::sample_rate)
        .def_readwrite("max_delay", &air_settings::max_delay)
        .def_readwrite("max_doppler", &air_settings::max_doppler);
    py::class_<packet_modulator,
               gr::sync_block,
               gr::block,
               gr::basic_block,
               packet_modulator::sptr>(m, "packet_modulator")
        .def(py::init(&packet_modulator::make))
        .def("set_constellation", &packet_modulator::set_constellation)
        .def("set_code_rate", &packet_modulator::set_code_rate)
        .def("set_mcs", &packet_modulator::set_mcs)
        .def("finish", &packet_modulator::finish)
        .def("signal_power", &packet_modulator::signal_power)
        .def("burst_len",
             py::overload_cast<int, std::optional<int>, int>(&packet_modulator::burst_len,
                                                             py::const_))
        .def("pending", &packet_modulator::pending)
        .def("packets_sent", &packet_modulator::packets_sent)
        .def("packets_dropped", &packet_modulator::packets_dropped);
    block_class<packet_demodulator>(m, "packet_demodulator")
        .def(py::init([](const air_settings& air,
                         int antennas,
                         int threads,
                         bool live,
                         bool details) {
            return packet_demodulator::make(air, antennas, threads, live, details);
        }))
        .def("packets_ok", &packet_demodulator::packets_ok)
        .def("packets_failed", &packet_demodulator::packets_failed)
        .def("packets_shed", &packet_demodulator::packets_shed)
        .def("samples_dropped", &packet_demodulator::samples_dropped)
        .def("drain",
             &packet_demodulator::drain,
             py::call_guard<py::gil_scoped_release>());

    m.def("ladder", [] {
        std::vector<std::tuple<std::string, std::string, double>> steps;
        for (const auto& [bits, rate, snr_db] : packet::ladder()) {
            steps.emplace_back(section::constellation_name(bits),
                               packet::scheme{ 1, bits, rate }.rate_name(),
                               snr_db);
        }
        return steps;
    });
    // The segments of a format's preambles, with which Python looks into a burst that was
    // lost.
    m.def("preamble_segments", [](const air_settings& air) {
        const auto format = packet::air_format::make(air);
        std::vector<std::vector<float>> segments;
        for (const sync::wanted_burst& kind : format->preambles()) {
            segments.push_back(kind.shape->segment);
        }
        return segments;
    });
    m.attr("SEGMENT_SIGNS") = sync::segment_signs;
    m.attr("PACKET_POWER") = packet::signal_power;
    // A preamble's power over the mean of a burst with so many bytes of QPSK at rate 1/2.
    m.def("preamble_boost", [](const air_settings& air, int length) {
        const auto format = packet::air_format::make(air);
        const packet::burst_plan burst =
            format->plan({ format->scheme_named(1, "qpsk", "1/2"), length });
        return std::pow(burst.level * burst.preamble_height, 2) / packet::signal_power;
    });
}
