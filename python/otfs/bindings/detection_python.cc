// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/function_detector.h"
#include "detection/methods.h"
#include "receiver/frame_receiver.h"
#include "stream/receiving_block.h"
#include "support.h"

using namespace gr::otfs;
using namespace gr::otfs::bindings;

namespace {

//! A detector's settings: a built-in method's, or a Python function in its place.
struct detector_choice {
    dsp::detector_setup setup;
    std::optional<py::function> function;

    //! \param in_block whether it runs on a block's thread, which takes no Python error
    std::unique_ptr<dsp::detector> make(bool coded, int turbo_rounds, bool in_block) const
    {
        if (!function) {
            return dsp::frame_receiver::detector_for(setup, coded, turbo_rounds);
        }
        const std::shared_ptr<py::function> held(new py::function(*function),
                                                 [](py::function* last) {
                                                     const py::gil_scoped_acquire locked;
                                                     delete last;
                                                 });
        const auto call = [held, in_block](const dsp::detection_task& task,
                                           span<float> llr) {
            const py::gil_scoped_acquire locked;
            try {
                const auto found = (*held)(copy_of(task.seen),
                                           task.channel,
                                           task.noise_var,
                                           copy_of(task.priors))
                                       .cast<array<float>>();
                std::copy_n(items(found, 1, llr.size()), llr.size(), llr.begin());
            } catch (const py::error_already_set& error) {
                if (in_block) {
                    throw std::runtime_error(error.what());
                }
                throw;
            }
        };
        return dsp::make_function_detector(setup.format, setup.rx_antennas, call);
    }
};

class array_receiver
{
public:
    array_receiver(const detector_choice& choice,
                   std::optional<channel_code> code,
                   int turbo_rounds)
        : d_receiver(choice.make(code.has_value(), turbo_rounds, /*in_block=*/false)),
          d_turbo_rounds(dsp::checked_rounds(turbo_rounds))
    {
        if (code) {
            d_code = coding::code::of_link(
                *code, format().bits(), format().constellation().bits_per_symbol());
        }
    }

    //! With no channel, the frame's own pilots give it.
    void load(const signal_array& seen,
              const std::optional<paths>& channel,
              const std::vector<float>& noise_vars)
    {
        const gr_complex* source =
            items(seen, d_receiver.rx_antennas(), format().frame().seen_size());
        const py::gil_scoped_release unlocked;
        d_receiver.begin();
        d_receiver.seen(0).set_grids(source);
        if (channel) {
            d_receiver.tell_channel(0, *channel, noise_vars);
        } else {
            d_receiver.estimate_channel(0);
        }
    }

    //! The symbols, bits and LLRs of the detector alone.
    std::tuple<signal_array, array<uint8_t>, array<float>> detect()
    {
        const int antennas = format().tx_antennas();
        signal_array symbols({ antennas, format().symbols() / antennas });
        array<uint8_t> bits({ antennas, format().bits() / antennas });
        array<float> llr({ antennas, format().bits() / antennas });
        const dsp::detector_output output{ bits.mutable_data(),
                                           llr.mutable_data(),
                                           symbols.mutable_data() };
        {
            const py::gil_scoped_release unlocked;
            d_receiver.detect(0, output);
        }
        return { symbols, bits, llr };
    }

    //! The information bits, and whether they pass their check if there is a code.
    std::pair<array<uint8_t>, bool> decode()
    {
        std::vector<uint8_t> bits(d_code ? 0 : format().bits());
        bool ok = true;
        {
            const py::gil_scoped_release unlocked;
            if (d_code) {
                ok = d_receiver.decode(*d_code, d_turbo_rounds);
            } else {
                d_receiver.detect(0, { bits.data() });
            }
        }
        return { copy_of(d_code ? d_code->info() : span<const uint8_t>(bits)), ok };
    }

    const dsp::frame_receiver& core() const { return d_receiver; }

private:
    const dsp::frame_format& format() const { return d_receiver.format(); }

    dsp::frame_receiver d_receiver;
    std::optional<coding::code> d_code;
    int d_turbo_rounds;
};

//! The LLRs [bit][symbol] of Gaussian beliefs, given priors in the same shape or none.
array<float> demap(const constellation& points,
                   const signal_array& symbols,
                   const array<float>& precisions,
                   const array<float>& priors)
{
    const dsp::alphabet alphabet(points);
    const auto count =
        static_cast<int>(in_range("the number of symbols", symbols.size(), 0, 1 << 28));
    const float* given = items(precisions, 1, count);
    dsp::information_rows beliefs;
    beliefs.shape(1, count);
    for (int i = 0; i < count; i++) {
        beliefs.set(0, i, symbols.data()[i] * (given[i] * alphabet.scale));
        beliefs.precision(0)[i] = given[i] * alphabet.scale * alphabet.scale;
    }
    dsp::planes known(1, alphabet.bits, count);
    for (py::ssize_t bit = 0; bit < alphabet.bits && priors.size() > 0; bit++) {
        std::copy_n(
            items(priors, alphabet.bits, count) + bit * count, count, known.at(0, bit));
    }
    dsp::planes found;
    dsp::demap(alphabet, beliefs, &known, 1, nullptr, &found);
    array<float> llr({ alphabet.bits, count });
    for (py::ssize_t bit = 0; bit < alphabet.bits; bit++) {
        std::copy_n(found.at(0, bit), count, llr.mutable_data() + bit * count);
    }
    return llr;
}

} // namespace

void bind_detection(py::module& m)
{
    bind_table<detector_method>(m, "Method", dsp::methods());
    py::class_<detector_options>(m, "DetectorOptions")
        .def(py::init<detector_method,
                      std::optional<float>,
                      std::optional<int>,
                      float,
                      int>());
    py::class_<detector_choice>(m, "DetectorChoice")
        .def(py::init([](const dsp::frame_format& format,
                         int rx_antennas,
                         const detector_options& options,
                         std::optional<py::function> function) {
            return detector_choice{ { format, rx_antennas, options },
                                    std::move(function) };
        }));
    py::class_<array_receiver>(m, "Receiver")
        .def(py::init<const detector_choice&, std::optional<channel_code>, int>())
        .def("load", &array_receiver::load)
        .def("detect", &array_receiver::detect)
        .def("decode", &array_receiver::decode)
        .def("rounds", [](const array_receiver& self) { return self.core().rounds(); })
        .def("iterations",
             [](const array_receiver& self) { return self.core().detector_iterations(); })
        .def("channel", [](const array_receiver& self) {
            return self.core().channel(0).as_paths(
                std::vector<float>(self.core().rx_antennas(), 1));
        });
    m.def("demap", &demap);

    block_class<detector>(m, "detector")
        .def(py::init([](const detector_choice& choice) {
            return stream::make_detector_block(
                choice.make(/*coded=*/false, 0, /*in_block=*/true));
        }))
        .def("frames_detected", &detector::frames_detected)
        .def("frames_erased", &detector::frames_erased)
        .def("mean_iterations", &detector::mean_iterations);
    block_class<frame_receiver>(m, "frame_receiver")
        .def(py::init([](const detector_choice& choice,
                         const channel_code& code,
                         int turbo_rounds,
                         bool use_true_channel) {
            return stream::make_receiver_block(
                choice.make(/*coded=*/true, turbo_rounds, /*in_block=*/true),
                code,
                turbo_rounds,
                use_true_channel);
        }))
        .def("frames_ok", &frame_receiver::frames_ok)
        .def("frames_failed", &frame_receiver::frames_failed)
        .def("mean_rounds", &frame_receiver::mean_rounds);
}
