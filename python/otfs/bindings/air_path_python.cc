// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/receiver.h"
#include "packet/transmitter.h"
#include "stream/emulation.h"
#include "support.h"

using namespace gr::otfs;
using namespace gr::otfs::bindings;

namespace {

//! A burst's control bytes, its payload and its SNR in dB; or if the payload was lost,
//! the SNR of its pilots.
using reception = std::tuple<py::bytes, std::optional<py::bytes>, double>;

packet::bytes from_python(const std::string& text)
{
    return { text.begin(), text.end() };
}

py::bytes to_python(const packet::bytes& data)
{
    return { reinterpret_cast<const char*>(data.data()), data.size() };
}

/*
 * What packet_tx, channel_emulator and packet_rx do in a row, with no scheduler. Time
 * passes only in advance(), so the outcome does not depend on the machine.
 */
class air_path
{
public:
    template <typename Channel>
    air_path(const air_settings& air,
             const Channel& model,
             const emulator_options& options)
        : air_path(air, stream::unframed_plan(air.sample_rate, model, options))
    {
    }

    air_path(const air_settings& air, const stream::channel_plan& plan)
        : d_format(packet::air_format::make(air)),
          d_scheme(d_format->scheme_named(plan.settings.tx_antennas, "qpsk", "1/2")),
          d_transmitter(d_format),
          d_channel(plan.frame, plan.model, plan.settings),
          d_waiting(plan.settings.tx_antennas),
          d_heard(plan.settings.rx_antennas),
          d_receiver({ packet::air_format::all(air), /*measures=*/true },
                     plan.settings.rx_antennas,
                     /*threads=*/1,
                     /*patience=*/0,
                     [this](packet::burst_report&& report) {
                         d_reports.push_back(std::move(report));
                     })
    {
    }

    //! Queues a burst behind those that are still on their way out.
    void send(const py::bytes& control_bytes, const py::bytes& payload_bytes, int mcs)
    {
        const packet::bytes control = from_python(control_bytes);
        const packet::bytes payload = from_python(payload_bytes);
        const packet::header head{
            d_scheme.with_mcs(mcs),
            static_cast<int>(in_range("length", payload.size(), 0, packet::max_payload)),
            d_sequence++,
            static_cast<int>(
                in_range("control_length", control.size(), 1, d_format->max_control()))
        };
        const auto& samples = d_transmitter.transmit(head, payload, control);
        const auto length = static_cast<ptrdiff_t>(samples.size() / d_waiting.size());
        auto first = samples.begin();
        for (auto& row : d_waiting) {
            row.erase(row.begin(), row.begin() + d_done);
            row.insert(row.end(), first, first + length);
            first += length;
        }
        d_done = 0;
    }

    //! Lets \p count samples pass, with the signal's amplitude scaled by \p gain.
    std::vector<reception> advance(int count, float gain)
    {
        in_range("count", count, 1, 1e8);
        std::vector<const gr_complex*> sent;
        for (auto& row : d_waiting) {
            row.resize(std::max<size_t>(row.size(), d_done + count));
            gr_complex* first = &row[d_done];
            std::for_each(first, first + count, [gain](gr_complex& x) { x *= gain; });
            sent.push_back(first);
        }
        d_done += count;
        std::vector<gr_complex*> heard;
        for (auto& row : d_heard) {
            row.resize(count);
            heard.push_back(row.data());
        }
        d_channel.process(sent.data(), heard.data(), count);
        d_receiver.push(heard.data(), count);
        d_receiver.drain();

        std::vector<reception> bursts;
        for (const packet::burst_report& report : std::exchange(d_reports, {})) {
            if (report.control) {
                const bool whole = report.outcome == packet::burst_report::verdict::ok;
                bursts.emplace_back(
                    to_python(*report.control),
                    whole ? std::optional(to_python(report.payload)) : std::nullopt,
                    whole ? report.quality.snr_db : report.quality.pilot_snr_db);
            }
        }
        return bursts;
    }

private:
    std::shared_ptr<const packet::air_format> d_format;
    packet::scheme d_scheme;
    packet::transmitter d_transmitter;
    dsp::channel_stream d_channel;
    std::vector<std::vector<gr_complex>> d_waiting; // [antenna][sample]
    std::vector<std::vector<gr_complex>> d_heard;
    ptrdiff_t d_done = 0; // of the waiting samples
    uint32_t d_sequence = 0;
    std::vector<packet::burst_report> d_reports;
    packet::receiver d_receiver; // last, so that its thread ends first
};

} // namespace

void bind_air_path(py::module& m)
{
    py::class_<air_path>(m, "AirPath")
        .def(py::init<const air_settings&, const paths&, const emulator_options&>())
        .def(py::init<const air_settings&, const fading&, const emulator_options&>())
        .def(py::init<const air_settings&, const trace&, const emulator_options&>())
        .def(py::init<const air_settings&, const railway&, const emulator_options&>())
        .def("send", &air_path::send)
        .def("advance", &air_path::advance);
}
