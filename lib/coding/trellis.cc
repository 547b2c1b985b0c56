// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/trellis.h"
#include "simd/quantise.h"
#include "simd/targets.h"
#include "values/rounding.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <array>
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/trellis.cc"
#include <hwy/foreach_target.h>

#include <hwy/highway.h>

#ifndef OTFS_CODING_TRELLIS_CONSTANTS
#define OTFS_CODING_TRELLIS_CONSTANTS
namespace gr::otfs::coding {
namespace {

constexpr int memory = 6; // a state is the last six bits, the newest lowest
constexpr int states = 1 << memory;
constexpr int warm_up = 60;         // steps; rate 3/4 needs about ten constraint lengths
constexpr int longest_window = 132; // steps
constexpr int most_lanes = 32;
// The mean LLR is this many counts. Metrics then stay within 16 bits if they are centred
// every few steps.
constexpr float mean_counts = 32;
constexpr int16_t most_counts = 255;
constexpr int centring_steps = 16;

//! The coded bits, as 2 a + b, when a 0 enters state \p state. A 1 inverts both.
constexpr int output_of(unsigned state)
{
    // The generators 133 and 171 in octal, backwards, since the newest bit is the lowest.
    return 2 * __builtin_parity(state << 1U & 0155U) +
           __builtin_parity(state << 1U & 0117U);
}

} // namespace
} // namespace gr::otfs::coding
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using tag = hn::CappedTag<int16_t, most_lanes>;
using vec = hn::Vec<tag>;
constexpr tag shorts;
constexpr int lanes = static_cast<int>(hn::MaxLanes(shorts));
using lane_values = std::array<int16_t, lanes>;
using lane_pairs = std::array<int16_t, size_t{ 2 } * lanes>; // the LLRs of one step

struct metrics {
    vec of[states]; // NOLINT(modernize-avoid-c-arrays): std::array drops the alignment
};

//! Twice the log-likelihood of each pair of coded bits, indexed as 2 a + b.
struct branches {
    HWY_INLINE explicit branches(const lane_pairs& soft)
    {
        hn::LoadInterleaved2(shorts, soft.data(), a, b);
        of[0] = hn::Neg(a + b);
        of[1] = b - a;
        of[2] = a - b;
        of[3] = a + b;
    }

    vec a;
    vec b;
    vec of[4]; // NOLINT(modernize-avoid-c-arrays)
};

//! States j and j + 32 both lead to 2 j and 2 j + 1, with one metric and its negative.
template <bool Forward>
HWY_INLINE void recurse(const metrics& HWY_RESTRICT from,
                        const branches& g,
                        int step,
                        metrics& HWY_RESTRICT to)
{
    HWY_UNROLL(32)
    for (ptrdiff_t j = 0; j < states / 2; j++) {
        const vec branch = g.of[output_of(j)];
        const vec first = from.of[Forward ? j : 2 * j];
        const vec second = from.of[Forward ? j + states / 2 : 2 * j + 1];
        to.of[Forward ? 2 * j : j] = hn::Max(first + branch, second - branch);
        to.of[Forward ? 2 * j + 1 : j + states / 2] =
            hn::Max(first - branch, second + branch);
    }
    if (step % centring_steps == 0) {
        const vec centre = to.of[0];
        for (vec& metric : to.of) {
            metric = metric - centre;
        }
    }
}

/*
 * Runs both recursions over the word, and calls visit(step, window, alpha, g, beta) for
 * every Stride-th step of the windows, with the alpha before that step. Lane i is at
 * step + i window.
 */
template <int Stride, class Visit>
HWY_INLINE void sweep(const int16_t* word, int steps, const Visit& visit)
{
    const int batches = divide_up(steps, lanes * longest_window);
    const int window = round_up(divide_up(steps, lanes * batches), memory);
    const int reach = window + 2 * warm_up;
    std::vector<lane_pairs> soft(reach);
    const auto store =
        hwy::AllocateAligned<int16_t>(sizeof(metrics) / 2 * (2 + window / Stride));
    auto* const pair = reinterpret_cast<metrics*>(store.get());
    metrics* const alphas = pair + 2;
    for (int first = 0; first < steps; first += lanes * window) {
        for (int lane = 0; lane < lanes; lane++) {
            const int16_t* from =
                word + 2L * (std::min(first + lane * window, steps) - warm_up);
            for (lane_pairs& step : soft) {
                std::memcpy(&step[size_t{ 2 } * lane], from, 2 * sizeof(int16_t));
                from += 2;
            }
        }
        std::fill_n(pair[0].of, states, hn::Zero(shorts));
        const metrics* alpha = &pair[0];
        for (ptrdiff_t n = 0; n < warm_up + window - Stride; n++) {
            const ptrdiff_t kept = n + 1 - warm_up;
            metrics* next = kept >= 0 && kept % Stride == 0 ? &alphas[kept / Stride]
                                                            : &pair[(n + 1) % 2];
            recurse<true>(*alpha, branches(soft[n]), n, *next);
            alpha = next;
        }
        std::fill_n(pair[reach % 2].of, states, hn::Zero(shorts));
        for (ptrdiff_t n = reach - 1; n >= warm_up; n--) {
            const branches g(soft[n]);
            const metrics& after = pair[(n + 1) % 2];
            recurse<false>(after, g, n, pair[n % 2]);
            if (const int step = n - warm_up; step < window && step % Stride == 0) {
                visit(first + step,
                      window,
                      alphas[step / Stride],
                      g,
                      Stride == 1 ? after : pair[n % 2]);
            }
        }
    }
}

//! The likeliest state before every sixth step is the six bits before it.
struct decider {
    span<uint8_t> message;

    HWY_INLINE void operator()(int step,
                               int window,
                               const metrics& alpha,
                               const branches& /*g*/,
                               const metrics& beta) const
    {
        vec best = alpha.of[0] + beta.of[0];
        vec state = hn::Zero(shorts);
        for (int16_t s = 1; s < states; s++) {
            const vec metric = alpha.of[s] + beta.of[s];
            state = hn::IfThenElse(metric > best, hn::Set(shorts, s), state);
            best = hn::Max(best, metric);
        }
        lane_values found;
        hn::StoreU(state, shorts, found.data());
        const auto size = static_cast<int>(message.size());
        for (int lane = 0; lane < lanes; lane++, step += window) {
            if (step >= memory && step <= size) {
                uint8_t* bits = &message[step - memory];
                for (int bit = 0; bit < memory; bit++) {
                    bits[bit] = (found[lane] >> (memory - 1 - bit)) & 1;
                }
            }
            for (int bit = std::max(step - memory, 0); step > size && bit < size; bit++) {
                message[bit] = (found[lane] >> (step - 1 - bit)) & 1;
            }
        }
    }
};

struct soft_output {
    span<float> llr;
    float unit;

    HWY_INLINE void operator()(int step,
                               int window,
                               const metrics& alpha,
                               const branches& g,
                               const metrics& beta) const
    {
        const vec lowest = hn::Set(shorts, INT16_MIN);
        vec best[4]{ lowest, lowest, lowest, lowest }; // NOLINT(modernize-avoid-c-arrays)
        HWY_UNROLL(32)
        for (ptrdiff_t j = 0; j < states / 2; j++) {
            const vec first = alpha.of[j];
            const vec second = alpha.of[j + states / 2];
            vec& straight = best[output_of(j)];
            vec& inverted = best[3 - output_of(j)];
            straight = hn::Max(
                straight, hn::Max(first + beta.of[2 * j], second + beta.of[2 * j + 1]));
            inverted = hn::Max(
                inverted, hn::Max(first + beta.of[2 * j + 1], second + beta.of[2 * j]));
        }
        // Each bit leaves out its own part of the branch.
        lane_values a;
        lane_values b;
        hn::StoreU(hn::Max(best[2] - g.b, best[3] + g.b) -
                       hn::Max(best[0] - g.b, best[1] + g.b),
                   shorts,
                   a.data());
        hn::StoreU(hn::Max(best[1] - g.a, best[3] + g.a) -
                       hn::Max(best[0] - g.a, best[2] + g.a),
                   shorts,
                   b.data());
        for (size_t lane = 0, n = step; lane < lanes && 2 * n < llr.size();
             lane++, n += window) {
            llr[2 * n] += unit * static_cast<float>(a[lane]);
            llr[2 * n + 1] += unit * static_cast<float>(b[lane]);
        }
    }
};

void decide_bits(const int16_t* word, int steps, span<uint8_t> message)
{
    sweep<memory>(word, steps, decider{ message });
}

void add_soft_output(const int16_t* word, int steps, span<float> llr, float unit)
{
    sweep<1>(word, steps, soft_output{ llr, unit });
}

} // namespace gr::otfs::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::coding {

HWY_EXPORT(decide_bits);
HWY_EXPORT(add_soft_output);

bool trellis::load(span<const float> llr)
{
    d_steps = static_cast<int>(llr.size() / 2);
    d_unit = dsp::mean_magnitude(llr, 1e20F) / mean_counts;
    d_soft.resize(llr.size() + size_t{ 2 } * (2 * warm_up + longest_window),
                  -most_counts);
    const bool informed = d_unit > 1e-30F;
    dsp::quantise(
        llr, informed ? 1 / d_unit : 0, most_counts, &d_soft[size_t{ 2 } * warm_up]);
    return informed;
}

void trellis::decide(span<uint8_t> message) const
{
    HWY_DYNAMIC_DISPATCH(decide_bits)(&d_soft[size_t{ 2 } * warm_up], d_steps, message);
}

void trellis::add_extrinsic(span<float> llr) const
{
    // The metrics are doubled, and taking maxima for sums overstates by about a third.
    constexpr float trust = 0.75F / 2;
    HWY_DYNAMIC_DISPATCH(add_soft_output)
    (&d_soft[size_t{ 2 } * warm_up], d_steps, llr, trust * d_unit);
}

} // namespace gr::otfs::coding
#endif
