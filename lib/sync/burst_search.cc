// SPDX-License-Identifier: GPL-3.0-or-later
#include "sync/burst_search.h"
#include "simd/targets.h"
#include "sync/front_end.h"

#include <gnuradio/math.h>

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sync/burst_search.cc"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.h"

#ifndef OTFS_SYNC_BURST_SEARCH_CONSTANTS
#define OTFS_SYNC_BURST_SEARCH_CONSTANTS
namespace gr::otfs::sync {
namespace {

constexpr int hop = 8; // symbols from one trial to the next
constexpr int batch_hops = match_batch / hop;
// Times the number of products, the score on noise is exponential with mean 1. On the
// shortest preamble it is 256 (SNR / (1 + SNR))^2, so this is an SNR of -6.2 dB.
constexpr float threshold = 9.5F;

} // namespace
} // namespace gr::otfs::sync
#endif

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

using sync::batch_hops;
using sync::match_batch;

//! Each piece loses its own mean: DC goes, and nothing is remembered of a stronger burst
//! before.
void remove_means(float* row)
{
    constexpr int length = sync::shortest_segment;
    for (float* piece = row; piece < row + match_batch; piece += length) {
        vec sum = zero();
        for (int i = 0; i < length; i += lanes) {
            sum = sum + load(piece + i);
        }
        const vec mean = hn::SumOfLanes(floats, sum) * splat(1.0F / length);
        for (int i = 0; i < length; i += lanes) {
            store(load(piece + i) - mean, piece + i);
        }
    }
}

//! Writes the sums of each hop's values, which it overwrites.
HWY_INLINE void sum_hops(float* values, float* sums)
{
    static_assert(sync::hop == 8);
    vec a;
    vec b;
    for (int count = match_batch / 2; count >= batch_hops; count /= 2) {
        for (ptrdiff_t i = 0; i < count; i += lanes) {
            hn::LoadInterleaved2(floats, values + 2 * i, a, b);
            store(a + b, (count == batch_hops ? sums : values) + i);
        }
    }
}

//! Moves the ends of the rows to their starts, for the next batch of \p count.
HWY_INLINE void keep_end(planes& rows, int parts, int count)
{
    for (int part = 0; part < parts; part++) {
        std::memmove(rows.at(0, part),
                     rows.at(0, part) + count,
                     (rows.lanes() - count) * sizeof(float));
    }
}

//! Finds rho for each hop of the batch. Returns the largest |rho|^2.
float correlate_batch(sync::burst_search::history& own, int segment_len)
{
    const int width = own.symbols.width();
    HWY_ALIGN float products[3][match_batch]; // NOLINT(modernize-avoid-c-arrays)
    for (int i = 0; i < match_batch; i += lanes) {
        const cvec now = load(own.symbols.at(0) + segment_len + i, width);
        store(
            add_conj_product({ zero(), zero() }, load(own.symbols.at(0) + i, width), now),
            products[0] + i,
            match_batch);
        store(norm(now), products[2] + i);
    }
    const ptrdiff_t segment_hops = segment_len / sync::hop;
    const ptrdiff_t kept = (sync::segment_count - 1) * segment_hops;
    for (int part = 0; part < 3; part++) {
        float* hops = own.hops.at(0, part);
        float* segments = own.segments.at(0, part);
        sum_hops(products[part], hops + segment_hops);
        for (int i = 0; i < batch_hops; i += lanes) {
            vec sum = zero();
            for (int h = 1; h <= segment_hops; h++) {
                sum = sum + load(hops + i + h);
            }
            store(sum, segments + kept + i);
        }
    }
    vec most = zero();
    for (int i = 0; i < batch_hops; i += lanes) {
        cvec sum{ zero(), zero() };
        vec energy = load(own.segments.at(0, 2) + i);
        for (int k = 1; k < sync::segment_count; k++) {
            const float* segment = own.segments.at(0) + i + k * segment_hops;
            sum = add_product(sum,
                              load(segment, own.segments.width()),
                              splat(sync::segment_signs[k] * sync::segment_signs[k - 1]));
            energy = energy + load(segment + 2L * own.segments.width());
        }
        const cvec rho =
            sum * hn::IfThenElseZero(
                      energy > splat(1e-36F),
                      splat(sync::segment_count / (sync::segment_count - 1.0F)) / energy);
        store(rho, own.rho.at(0) + i, own.rho.width());
        store(energy, own.rho.at(0, 2) + i);
        most = hn::Max(most, norm(rho));
    }
    keep_end(own.symbols, 2, match_batch);
    keep_end(own.hops, 3, batch_hops);
    keep_end(own.segments, 3, batch_hops);
    return largest(most);
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {
HWY_EXPORT(remove_means);
HWY_EXPORT(correlate_batch);
} // namespace gr::otfs::dsp

namespace gr::otfs::sync {

using namespace dsp;

int64_t candidate::known_by() const
{
    return std::llround(where.time) + samples_in(burst_search::delay(segment_len));
}

burst_search::history::history(int segment_len)
    : symbols(1, 2, segment_len + match_batch),
      hops(1, 3, segment_len / hop + batch_hops),
      segments(1, 3, (segment_count - 1) * segment_len / hop + batch_hops),
      rho(1, 3, batch_hops)
{
}

burst_search::burst_search(int antennas, int segment_len)
    : d_segment_len(segment_len), d_guards(antennas)
{
    for (int antenna = 0; antenna < antennas; antenna++) {
        d_antennas.emplace_back(segment_len);
    }
}

void burst_search::scan(const sample_queue& samples, std::vector<candidate>& found)
{
    const int64_t reach = samples_in(d_filter.reach());
    const int length = match_span(d_filter, match_batch);
    const float least = threshold / static_cast<float>((segment_count - 1) *
                                                       d_segment_len * d_antennas.size());
    for (; d_next - reach + length <= samples.end(); d_next += samples_in(match_batch)) {
        float most = 0;
        for (int antenna = 0; antenna < samples.antennas(); antenna++) {
            history& own = d_antennas[antenna];
            float* real = own.symbols.at(0) + d_segment_len;
            float* imaginary = own.symbols.at(0, 1) + d_segment_len;
            match(d_filter,
                  samples.read(antenna, d_next - reach, length, d_spare),
                  0,
                  0,
                  0,
                  match_batch,
                  real,
                  imaginary);
            d_guards[antenna].look(real, imaginary);
            HWY_DYNAMIC_DISPATCH(remove_means)(real);
            HWY_DYNAMIC_DISPATCH(remove_means)(imaginary);
            d_guards[antenna].clean(real, imaginary);
            most =
                std::max(most, HWY_DYNAMIC_DISPATCH(correlate_batch)(own, d_segment_len));
        }
        if (d_best || most > least) {
            pick(found);
        }
    }
}

void burst_search::skip(const sample_queue& samples)
{
    d_next = std::max(d_next, samples.end());
    d_best.reset();
}

void burst_search::pick(std::vector<candidate>& found)
{
    const int64_t preamble = samples_in(int64_t{ segment_count } * d_segment_len);
    const auto products = static_cast<float>((segment_count - 1) * d_segment_len);
    for (int i = 0; i < batch_hops; i++) {
        const auto time =
            static_cast<double>(d_next - preamble + samples_in(int64_t{ i + 1 } * hop));
        // A preamble that is partly in view scores too, so a peak must stay unbeaten. It
        // must for a segment more, so that of two preambles in a row only the better is
        // reported.
        if (d_best &&
            time > d_best->found.where.time +
                       static_cast<double>(preamble + samples_in(d_segment_len))) {
            found.push_back(d_best->found);
            d_best.reset();
        }
        gr_complex all = 0;
        gr_complex best = 0;
        for (const history& own : d_antennas) {
            const gr_complex rho = own.rho.get(0, i);
            all += rho;
            best = std::norm(rho) > std::norm(best) ? rho : best;
        }
        const float together = std::norm(all) / static_cast<float>(d_antennas.size());
        const float score = std::max(together, std::norm(best));
        if (score * products <= threshold || (d_best && score * 3 <= d_best->score)) {
            continue;
        }
        const double turn =
            std::arg(together > std::norm(best) ? all : best) / (2 * GR_M_PI);
        peak here{ { { time, turn / d_segment_len }, d_segment_len, false }, score, 0 };
        float weights = 0;
        for (size_t antenna = 0; antenna < d_antennas.size(); antenna++) {
            here.found.has_tones |= d_guards[antenna].has_tones();
            if (const float energy = d_antennas[antenna].rho.at(0, 2)[i]; energy > 0) {
                here.log_energy += std::log(energy);
                weights += 1;
            }
        }
        here.log_energy /= weights;
        if (!d_best || here.beats(*d_best)) {
            d_best = here;
        }
    }
}

bool burst_search::peak::beats(const peak& other) const
{
    // When part of a preamble fades, the rest alone scores as well as the whole, so
    // energy counts too. It counts only so far, or the tail of a strong burst would hide
    // the next.
    return score *
               std::clamp(std::exp(2 * (log_energy - other.log_energy)), 1 / 3.0, 3.0) >
           other.score;
}

} // namespace gr::otfs::sync
#endif
