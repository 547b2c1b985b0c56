// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc.h"
#include "support.h"
#include <gnuradio/otfs/ldpc_decoder.h>
#include <gnuradio/otfs/ldpc_encoder.h>

using namespace gr::otfs;
using namespace gr::otfs::bindings;

namespace {

array<uint8_t> encode(coding::code& code, const array<uint8_t>& bits)
{
    const py::ssize_t words = bits.size() / code.info_bits();
    const uint8_t* source = items(bits, words, code.info_bits());
    array<uint8_t> coded({ words, py::ssize_t{ code.coded_bits() } });
    uint8_t* target = coded.mutable_data();
    {
        const py::gil_scoped_release unlocked;
        for (py::ssize_t word = 0; word < words; word++) {
            code.encode(span(source + word * code.info_bits(), code.info_bits()),
                        span(target + word * code.coded_bits(), code.coded_bits()));
        }
    }
    return coded;
}

//! For each word: its bits, its extrinsic LLRs if asked for, iterations and verdict.
std::tuple<array<uint8_t>, array<float>, std::vector<int>, std::vector<bool>>
decode(coding::code& code, const array<float>& llr, int max_iterations, bool soft)
{
    in_range("max_iterations", max_iterations, 1, limits::iterations);
    const py::ssize_t length = code.coded_bits();
    const py::ssize_t words = llr.size() / length;
    const float* source = items(llr, words, length);
    array<uint8_t> bits({ words, py::ssize_t{ code.info_bits() } });
    array<float> extrinsic({ words, soft ? length : 0 });
    uint8_t* next_bit = bits.mutable_data();
    float* next_llr = extrinsic.mutable_data();
    std::vector<int> iterations;
    std::vector<bool> ok;
    {
        const py::gil_scoped_release unlocked;
        for (py::ssize_t word = 0; word < words; word++) {
            const span own(source + word * length, length);
            const coding::decoding result = code.decode(own, max_iterations);
            iterations.push_back(result.iterations);
            ok.push_back(result.ok);
            next_bit = std::copy(code.info().begin(), code.info().end(), next_bit);
            if (soft) {
                code.extrinsic(own, span(next_llr + word * length, length));
            }
        }
    }
    return { bits, extrinsic, iterations, ok };
}

} // namespace

void bind_coding(py::module& m)
{
    py::enum_<code_type>(m, "CodeType")
        .value("convolutional", code_type::convolutional)
        .value("ldpc", code_type::ldpc);
    py::class_<channel_code>(m, "ChannelCode").def(py::init<code_type, double>());
    py::class_<ldpc_settings>(m, "LdpcSettings")
        .def(py::init<int, int, std::optional<int>, int, int, bool>());
    py::class_<coding::code>(m, "Code")
        .def(py::init(&coding::ldpc_code))
        .def(py::init(&coding::code::of_link))
        .def_property_readonly("info_bits", &coding::code::info_bits)
        .def("encode", &encode)
        .def("decode", &decode);

    block_class<ldpc_encoder>(m, "ldpc_encoder").def(py::init(&ldpc_encoder::make));
    block_class<ldpc_decoder>(m, "ldpc_decoder")
        .def(py::init(&ldpc_decoder::make))
        .def("words_ok", &ldpc_decoder::words_ok)
        .def("words_failed", &ldpc_decoder::words_failed);
}
