// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc_decoder.h"
#include "simd/quantise.h"
#include "simd/targets.h"
#include "values/rounding.h"

#include <algorithm>
#include <array>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/ldpc_decoder.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#ifndef OTFS_CODING_LDPC_CONSTANTS
#define OTFS_CODING_LDPC_CONSTANTS
namespace gr::otfs::coding {
namespace {

constexpr float counts_per_llr = 32;
constexpr int most_lanes = 32;
constexpr int most_edges = 19; // of a row
// A bit has up to 30 checks, so with these limits no posterior leaves 16 bits. One check
// can overrule the channel, which matters if the detector was sure and wrong.
constexpr int16_t largest_message = 960;
constexpr int16_t largest_input = 768;

} // namespace
} // namespace gr::otfs::coding
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using tag = hn::CappedTag<int16_t, most_lanes>;
using vec = hn::Vec<tag>;
using beliefs = ldpc_decoder::beliefs;
constexpr tag shorts;
constexpr int lanes = static_cast<int>(hn::MaxLanes(shorts));

//! |a [+] b| of two magnitudes. f(x) is the parabola 0.71 (1 - x / 2.9)^2, and 0
//! past 2.9.
HWY_INLINE vec box_plus(vec a, vec b)
{
    const vec reach = hn::Set(shorts, 93);      // 2.9, in counts
    const vec curvature = hn::Set(shorts, 172); // 0.71 / 2.9^2, in 2^-16 a count
    const vec low = hn::Min(a, b);
    const vec room = reach - hn::Max(a, b);
    const vec near = hn::Max(room + low, hn::Zero(shorts));
    const vec far = hn::Max(room - low, hn::Zero(shorts));
    return low - hn::MulHigh(near * near - far * far, curvature);
}

//! Updates one row of checks. Returns where the next row's messages start.
HWY_INLINE int16_t*
update_row(beliefs& state, const std::vector<ldpc_graph::edge>& row, int16_t* messages)
{
    const int size = state.graph->lifting();
    const ptrdiff_t width = state.width;
    const auto edges = static_cast<ptrdiff_t>(row.size());
    std::array<int16_t*, most_edges> columns;
    int16_t* inputs = state.inputs.data();
    for (ptrdiff_t e = 0; e < edges; e++) {
        const int16_t* posterior = state.shifted(row[e].column, row[e].shift);
        for (int i = 0; i < size; i += lanes) {
            hn::StoreU(hn::LoadU(shorts, posterior + i) -
                           hn::LoadU(shorts, messages + e * width + i),
                       shorts,
                       inputs + e * width + i);
        }
        columns[e] = &state.posteriors[state.start(row[e].column)];
        state.rotations[row[e].column] = row[e].shift;
    }
    // Backwards, since a last, partial vector overlaps the start of a column's second
    // copy.
    for (int i = (size - 1) / lanes * lanes; i >= 0; i -= lanes) {
        vec parity = hn::LoadU(shorts, inputs + i);
        vec least = hn::Abs(parity);
        vec others = hn::Set(shorts, largest_message);
        for (ptrdiff_t e = 1; e < edges; e++) {
            const vec input = hn::LoadU(shorts, inputs + e * width + i);
            const vec magnitude = hn::Abs(input);
            parity = hn::Xor(parity, input);
            others = box_plus(others, hn::Max(least, magnitude));
            least = hn::Min(least, magnitude);
        }
        const vec all = box_plus(others, least);
        for (ptrdiff_t e = 0; e < edges; e++) {
            const vec input = hn::LoadU(shorts, inputs + e * width + i);
            const vec magnitude = hn::IfThenElse(hn::Abs(input) == least, others, all);
            const vec sign = hn::ShiftRight<15>(hn::Xor(parity, input));
            const vec message = hn::Xor(magnitude, sign) - sign;
            hn::StoreU(message, shorts, messages + e * width + i);
            hn::StoreU(input + message, shorts, columns[e] + i);
            hn::StoreU(input + message, shorts, columns[e] + size + i);
        }
    }
    return messages + edges * width;
}

//! A posterior of zero is no decision, and fails: silence would pass for the word of
//! zeros.
HWY_INLINE bool checks_hold(const beliefs& state)
{
    const int size = state.graph->lifting();
    for (const std::vector<ldpc_graph::edge>& row : state.graph->rows()) {
        for (int i = 0; i < size; i += lanes) {
            vec parity = hn::Zero(shorts);
            vec least = hn::Set(shorts, 1);
            for (const auto [column, shift] : row) {
                const vec posterior = hn::LoadU(shorts, state.shifted(column, shift) + i);
                parity = hn::Xor(parity, posterior);
                // Parity that was not sent may be undecided, so only the message counts.
                if (column < state.graph->message_columns()) {
                    least = hn::Min(least, hn::Abs(posterior));
                }
            }
            const auto fails =
                hn::Or(parity < hn::Zero(shorts), least == hn::Zero(shorts));
            if (!hn::AllFalse(
                    shorts,
                    hn::And(fails, hn::FirstN(shorts, std::min(size - i, lanes))))) {
                return false;
            }
        }
    }
    return true;
}

decoding run_iterations(beliefs& state, int max_iterations)
{
    for (int iteration = 1; iteration <= max_iterations; iteration++) {
        int16_t* messages = state.messages.data();
        for (const std::vector<ldpc_graph::edge>& row : state.graph->rows()) {
            messages = update_row(state, row, messages);
        }
        if (checks_hold(state)) {
            return { true, iteration };
        }
    }
    return { false, max_iterations };
}

} // namespace gr::otfs::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::coding {

HWY_EXPORT(run_iterations);

ldpc_decoder::ldpc_decoder(const ldpc_graph& graph)
    : d_beliefs{ &graph, round_up(graph.lifting(), most_lanes), {}, {}, {}, {} },
      d_channel(graph.word_bits()),
      d_fresh(graph.word_bits())
{
    size_t edges = 0;
    for (const auto& row : graph.rows()) {
        edges += row.size();
    }
    d_beliefs.posteriors.resize(d_beliefs.start(graph.columns()));
    d_beliefs.rotations.resize(graph.columns());
    d_beliefs.messages.resize(edges * d_beliefs.width);
    d_beliefs.inputs.resize(size_t{ most_edges } * d_beliefs.width);
}

void ldpc_decoder::load(span<const float> llr, bool resume)
{
    const ldpc_graph& graph = *d_beliefs.graph;
    const ptrdiff_t size = graph.lifting();
    dsp::quantise(llr, -counts_per_llr, largest_input, d_fresh.data());
    std::fill(d_fresh.begin() + graph.message_bits(),
              d_fresh.begin() + graph.message_columns() * size,
              2 * largest_input);
    if (!resume) {
        std::fill(d_beliefs.messages.begin(), d_beliefs.messages.end(), 0);
    }
    for (int column = 0; column < graph.columns(); column++) {
        const int16_t* posterior = &d_fresh[column * size];
        if (resume) {
            const int16_t* before = d_beliefs.shifted(column);
            int16_t* updated = &d_channel[column * size];
            for (ptrdiff_t i = 0; i < size; i++) {
                updated[i] = static_cast<int16_t>(before[i] - updated[i] + posterior[i]);
            }
            posterior = updated;
        }
        int16_t* twice = &d_beliefs.posteriors[d_beliefs.start(column)];
        std::copy_n(posterior, size, std::copy_n(posterior, size, twice));
        d_beliefs.rotations[column] = 0;
    }
    std::swap(d_channel, d_fresh);
}

decoding ldpc_decoder::iterate(int max_iterations)
{
    return HWY_DYNAMIC_DISPATCH(run_iterations)(d_beliefs, max_iterations);
}

void ldpc_decoder::decide(span<uint8_t> message) const
{
    const size_t size = d_beliefs.graph->lifting();
    for (size_t first = 0; first < message.size(); first += size) {
        const int16_t* posterior = d_beliefs.shifted(static_cast<int>(first / size));
        std::transform(posterior,
                       posterior + std::min(size, message.size() - first),
                       &message[first],
                       [](int16_t value) { return value < 0; });
    }
}

void ldpc_decoder::add_extrinsic(span<float> llr, bool certain) const
{
    const ptrdiff_t size = d_beliefs.graph->lifting();
    const int bonus = certain ? largest_message : 0;
    for (int column = 0; column < d_beliefs.graph->columns(); column++) {
        const int16_t* posterior = d_beliefs.shifted(column);
        const int16_t* channel = &d_channel[column * size];
        float* sum = &llr[column * size];
        for (ptrdiff_t i = 0; i < size; i++) {
            const int counts =
                posterior[i] - channel[i] + (posterior[i] < 0 ? -bonus : bonus);
            sum[i] -= static_cast<float>(counts) * (1 / counts_per_llr);
        }
    }
}

} // namespace gr::otfs::coding
#endif
