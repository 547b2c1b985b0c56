// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/mp_graph.h"
#include "simd/targets.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/mp_graph.cc"
#include <hwy/foreach_target.h>

#include "detection/denoiser-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

template <int Parts>
HWY_INLINE vec two_level_variance(const cvec& mean)
{
    const vec left = hn::NegMulAdd(mean.re, mean.re, splat(1));
    return Parts == 1 ? left : hn::NegMulAdd(mean.im, mean.im, left);
}

/*
 * The paper's pmfs reach the observations only through their mean and variance, and
 * damping is linear in the pmf, so those two carry the whole message.
 */
template <int Parts>
HWY_INLINE moments load_message(const float* from, ptrdiff_t width)
{
    const cvec mean{ load(from), Parts == 1 ? zero() : load(from + width) };
    return { mean,
             Parts == 3 ? load(from + 2 * width) : two_level_variance<Parts>(mean) };
}

template <int Parts>
HWY_INLINE void store_message(const moments& message, float* to, ptrdiff_t width)
{
    store(message.mean.re, to);
    if constexpr (Parts > 1) {
        store(message.mean.im, to + width);
    }
    if constexpr (Parts > 2) {
        store(message.variance, to + 2 * width);
    }
}

struct edge_gain {
    cvec value;
    vec power;
};

/*!
 * The steps of an iteration, on one vector of one row of symbols. It copies what they
 * need, so that stores cannot alias it.
 */
template <class Denoiser>
struct mp_steps {
    static constexpr int parts = Denoiser::parts;

    mp_steps(mp_graph& graph, const Denoiser& denoiser)
        : denoise(denoiser),
          residuals(graph.residuals.at(0)),
          sums(graph.sums.at(0)),
          width(graph.messages.width()),
          sum_width(graph.sums.width()),
          noise_var(graph.noise_var)
    {
    }

    HWY_INLINE edge_gain gain_of(const mp_graph::edge& edge, int lane) const
    {
        const cvec value =
            edge.gains == nullptr ? splat(edge.gain) : load(edge.gains + lane, width);
        return { value, norm(value) };
    }

    //! Within the moment_rows of residuals and sums: from a mean to its variance, and on.
    HWY_INLINE ptrdiff_t to_variance() const { return 2 * sum_width; }
    HWY_INLINE ptrdiff_t row_step() const { return to_variance() + sum_width; }

    HWY_INLINE ptrdiff_t place_of(const mp_graph::edge& edge, int lane) const
    {
        return row_step() * edge.observation + edge.shift + lane;
    }

    /*
     * Step 3 of the paper. With the other symbols taken out of an observation, what is
     * left is its message to this one, in information form. It is also added to the
     * belief.
     */
    HWY_INLINE void receive(const mp_graph::edge& edge,
                            int lane,
                            const float* message,
                            float* incoming,
                            cvec& information,
                            vec& precision) const
    {
        const edge_gain gain = gain_of(edge, lane);
        const float* residual = residuals + place_of(edge, lane);
        const moments own = load_message<parts>(message, width);
        const vec interference = hn::Max(
            hn::NegMulAdd(gain.power, own.variance, load(residual + to_variance())),
            splat(noise_var));
        const vec weight = splat(1) / interference;
        const cvec evidence = add_conj_product(own.mean * gain.power,
                                               gain.value,
                                               load(residual, sum_width)) *
                              weight;
        store_message<parts>({ evidence, gain.power * weight }, incoming, lanes);
        information.re = information.re + evidence.re;
        if constexpr (parts > 1) {
            information.im = information.im + evidence.im;
        }
        precision = hn::MulAdd(gain.power, weight, precision);
    }

    //! Step 4: replaces an incoming message by the pmf from all the other observations.
    HWY_INLINE void to_extrinsic_pmf(float* incoming,
                                     const cvec& information,
                                     vec precision,
                                     const float* priors) const
    {
        const moments own = load_message<parts>(incoming, lanes);
        store_message<parts>(
            denoise(information - own.mean, precision - own.variance, priors),
            incoming,
            lanes);
    }

    //! Damps that pmf into the message, and sends it. Returns how far it moved.
    HWY_INLINE vec damp_and_send(const mp_graph::edge& edge,
                                 int lane,
                                 float* message,
                                 const float* pmf,
                                 vec damping) const
    {
        const moments fresh = load_message<parts>(pmf, lanes);
        moments mixed = load_message<parts>(message, width);
        const cvec change = fresh.mean - mixed.mean;
        mixed.mean = add_product(mixed.mean, change, damping);
        if constexpr (parts > 2) {
            const vec spread =
                hn::MulAdd(splat(1) - damping, norm(change), fresh.variance);
            mixed.variance = hn::MulAdd(spread - mixed.variance, damping, mixed.variance);
        } else {
            mixed.variance = two_level_variance<parts>(mixed.mean);
        }
        send(edge, lane, mixed, message);
        return parts == 1 ? hn::Abs(change.re)
                          : hn::Max(hn::Abs(change.re), hn::Abs(change.im));
    }

    HWY_INLINE void send(const mp_graph::edge& edge,
                         int lane,
                         const moments& symbol,
                         float* message) const
    {
        const edge_gain gain = gain_of(edge, lane);
        float* sum = sums + place_of(edge, lane);
        store_message<parts>(symbol, message, width);
        if constexpr (parts == 1) {
            store(add_product(load(sum, sum_width), gain.value, symbol.mean.re),
                  sum,
                  sum_width);
        } else {
            store(add_product(load(sum, sum_width), gain.value, symbol.mean),
                  sum,
                  sum_width);
        }
        store(hn::MulAdd(gain.power, symbol.variance, load(sum + to_variance())),
              sum + to_variance());
    }

    Denoiser denoise;
    const float* residuals;
    float* sums;
    ptrdiff_t width;
    ptrdiff_t sum_width;
    float noise_var;
};

//! Folds the two halves of each sum into the residuals, and clears it.
void close_sums(mp_graph& graph)
{
    const int count = graph.observations.lanes();
    const int width = graph.sums.width();
    const vec noise_var = splat(graph.noise_var);
    for (int row = 0; row < graph.observations.rows(); row++) {
        const float* seen = graph.observations.at(row);
        float* means = graph.sums.mean(row);
        float* variances = graph.sums.variance(row);
        float* residual = graph.residuals.mean(row);
        float* variance = graph.residuals.variance(row);
        for (int i = 0; i < count; i += lanes) {
            const cvec mean = load(means + i, width) + load(means + count + i, width);
            store(load(seen + i, graph.observations.width()) - mean, residual + i, width);
            store(load(variances + i) + load(variances + count + i) + noise_var,
                  variance + i);
        }
        // Backwards, since a last, partial vector overlaps the start of the copy.
        for (int i = (count - 1) / lanes * lanes; i >= 0; i -= lanes) {
            store(load(residual + i, width), residual + count + i, width);
            store(load(variance + i), variance + count + i);
        }
        std::fill(means, variances + width, 0.0F);
    }
}

struct reset_kernel {
    mp_graph& graph;
    gr_complex mean;

    template <class Denoiser>
    void operator()(const Denoiser& denoiser) const
    {
        graph.messages.shape(
            graph.edges.size(), Denoiser::parts, graph.observations.lanes());
        const mp_steps<Denoiser> steps(graph, denoiser);
        const moments prior{ splat(mean), splat(1 - std::norm(mean)) };
        for (int lane = 0; lane < graph.messages.lanes(); lane += lanes) {
            for (size_t i = 0; i < graph.edges.size(); i++) {
                steps.send(graph.edges[i], lane, prior, graph.messages.at(i) + lane);
            }
        }
    }
};

struct iterate_kernel {
    mp_graph& graph;
    const planes* priors;
    information_rows& beliefs;
    float damping;

    // Each step has its own loop, so that the processor can overlap their long chains.
    template <class Denoiser>
    float operator()(const Denoiser& denoiser) const
    {
        const mp_steps<Denoiser> steps(graph, denoiser);
        const ptrdiff_t step = Denoiser::parts * steps.width;
        constexpr ptrdiff_t incoming_step = ptrdiff_t{ Denoiser::parts } * lanes;
        float* incoming = graph.incoming.at(0);
        const vec weight = splat(damping);
        vec moved = zero();
        for (int lane = 0; lane < beliefs.lanes(); lane += lanes) {
            const mp_graph::edge* edges = graph.edges.data();
            float* messages = graph.messages.at(0) + lane;
            for (size_t row = 0; row < graph.ends.size(); row++) {
                const ptrdiff_t count = graph.edges.data() + graph.ends[row] - edges;
                cvec information{ zero(), zero() };
                vec precision = zero();
                for (ptrdiff_t i = 0; i < count; i++) {
                    steps.receive(edges[i],
                                  lane,
                                  messages + i * step,
                                  incoming + i * incoming_step,
                                  information,
                                  precision);
                }
                store(information, beliefs.information(row) + lane, steps.width);
                store(precision, beliefs.precision(row) + lane);
                const float* own_priors =
                    priors != nullptr ? priors->at(row) + lane : nullptr;
                for (ptrdiff_t i = 0; i < count; i++) {
                    steps.to_extrinsic_pmf(
                        incoming + i * incoming_step, information, precision, own_priors);
                }
                for (ptrdiff_t i = 0; i < count; i++) {
                    moved = hn::Max(moved,
                                    steps.damp_and_send(edges[i],
                                                        lane,
                                                        messages + i * step,
                                                        incoming + i * incoming_step,
                                                        weight));
                }
                edges += count;
                messages += count * step;
            }
        }
        return largest(moved);
    }
};

void reset_messages(mp_graph& graph, const alphabet& symbols, const planes* priors)
{
    with_denoiser(symbols, priors, reset_kernel{ graph, symbols.mean });
    close_sums(graph);
}

float pass_messages(mp_graph& graph,
                    const alphabet& symbols,
                    const planes* priors,
                    float damping,
                    information_rows& beliefs)
{
    const float moved =
        with_denoiser(symbols, priors, iterate_kernel{ graph, priors, beliefs, damping });
    close_sums(graph);
    return moved;
}

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::otfs::dsp {

HWY_EXPORT(reset_messages);
HWY_EXPORT(pass_messages);

void mp_graph::reset(const alphabet& symbols, const planes* priors)
{
    int most = 0;
    int first = 0;
    for (const int end : ends) {
        most = std::max(most, end - first);
        first = end;
    }
    const int dopplers = observations.lanes();
    incoming.shape(most, 3, dopplers);
    residuals.shape(observations.rows(), dopplers + padded(dopplers));
    sums.shape(observations.rows(), dopplers + padded(dopplers));
    HWY_DYNAMIC_DISPATCH(reset_messages)(*this, symbols, priors);
}

float mp_graph::iterate(const alphabet& symbols,
                        const planes* priors,
                        float damping,
                        information_rows& beliefs)
{
    // A probability p that moves to a neighbouring point moves the mean by p x spacing.
    const float moved =
        HWY_DYNAMIC_DISPATCH(pass_messages)(*this, symbols, priors, damping, beliefs);
    return moved * damping / symbols.spacing;
}

} // namespace gr::otfs::dsp
#endif
