// SPDX-License-Identifier: GPL-3.0-or-later

// The two sources of the Gram matrix's columns, which the factorisation takes in order.
// start_column() gives a column's right-hand side, and entries(k) a tile from k rows
// below its diagonal.

// Compiled once for each target, so the guard toggles.
#if defined(OTFS_DETECTION_GRAM_COLUMNS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef OTFS_DETECTION_GRAM_COLUMNS_INL_H
#undef OTFS_DETECTION_GRAM_COLUMNS_INL_H
#else
#define OTFS_DETECTION_GRAM_COLUMNS_INL_H
#endif

#include "detection/band_rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::otfs::dsp::HWY_NAMESPACE {

//! Entries of a column that are summed at once, which keeps the multipliers busy.
constexpr int tile = 4;

//! The entries of a band, zeros for a last tile to read, and a right-hand side.
HWY_INLINE ptrdiff_t tiled_size(int bandwidth) { return bandwidth + tile + 1; }

struct tile_sums {
    cvec of[tile]; // NOLINT(modernize-avoid-c-arrays): std::array drops the alignment
};

//! Gives the columns of a Gram matrix that is stored.
struct stored_gram {
    HWY_INLINE cvec start_column(int unknown)
    {
        column = first + unknown * step;
        return column[step - 1];
    }
    HWY_INLINE tile_sums entries(int k) const
    {
        tile_sums sums;
        for (int i = 0; i < tile; i++) {
            sums.of[i] = column[std::min<ptrdiff_t>(k + i, step - 2)];
        }
        return sums;
    }

    const cvec* first;
    ptrdiff_t step;
    const cvec* column = nullptr;
};

/*
 * Forms them from the equations of a convolution. Those of the last few samples are kept,
 * each as the gains of its unknowns in their order, the zeros of a last tile, and the
 * sample.
 */
class convolution_gram
{
public:
    static int equations_kept(const band_system& system)
    {
        const int senders = system.plan->tx_antennas;
        return (system.plan->bandwidth + 1) / senders * (system.taps->pairs() / senders);
    }

    //! \param room for equations_kept(), each of tiled_size()
    HWY_INLINE convolution_gram(const band_system& system, int block, cvec* room)
        : d_system(system),
          d_block(block),
          d_senders(system.plan->tx_antennas),
          d_receivers(system.taps->pairs() / d_senders),
          d_taps((system.plan->bandwidth + 1) / d_senders),
          d_step(tiled_size(system.plan->bandwidth)),
          d_room(room)
    {
        std::fill_n(d_room, d_taps * d_receivers * d_step, cvec{ zero(), zero() });
        for (int equation = 0; equation + 1 < d_taps; equation++) {
            add_equation(equation);
        }
    }

    HWY_INLINE cvec start_column(int unknown)
    {
        d_tx = d_tx + 1 == d_senders ? 0 : d_tx + 1;
        if (d_tx == 0) {
            const int source = unknown / d_senders;
            add_equation(source + d_taps - 1);
            d_oldest = source % d_taps;
        }
        cvec sum{ zero(), zero() };
        for (int tap = 0; tap < d_taps; tap++) {
            const cvec* equation = equations(tap);
            for (int rx = 0; rx < d_receivers; rx++, equation += d_step) {
                sum = sum + add_conj_product({ zero(), zero() },
                                             equation[place(tap)],
                                             equation[d_step - 1]);
            }
        }
        return sum;
    }

    HWY_INLINE tile_sums entries(int k) const
    {
        tile_sums sums;
        std::fill_n(sums.of, tile, cvec{ zero(), zero() });
        for (int tap = d_taps - 1; tap >= 0 && place(tap) + k < d_taps * d_senders;
             tap--) {
            const cvec* gains = equations(tap) + place(tap);
            for (int rx = 0; rx < d_receivers; rx++, gains += d_step) {
                for (int i = 0; i < tile; i++) {
                    sums.of[i] = add_conj_product(sums.of[i], gains[k + i], gains[0]);
                }
            }
        }
        return sums;
    }

private:
    //! Those in which the present unknown comes through this tap, and its place in them.
    HWY_INLINE const cvec* equations(int tap) const
    {
        const int slot = d_oldest + tap;
        return d_room + (slot < d_taps ? slot : slot - d_taps) * d_receivers * d_step;
    }
    HWY_INLINE int place(int tap) const { return (d_taps - 1 - tap) * d_senders + d_tx; }

    HWY_INLINE void add_equation(int index)
    {
        const tap_curves& curves = *d_system.taps;
        const std::vector<int>& delays = curves.delays();
        const int time = d_system.first_bin + delays.front() + index;
        const float* basis = curves.basis().at(0) + time;
        const ptrdiff_t basis_width = curves.basis().width();
        const ptrdiff_t width = curves.node_width();
        const int order = curves.order();
        const float* node = curves.nodes(0, 0) + d_block;
        cvec* equation = d_room + index % d_taps * d_receivers * d_step;
        for (int rx = 0; rx < d_receivers; rx++, equation += d_step) {
            for (int tx = 0; tx < d_senders; tx++) {
                for (const int delay : delays) {
                    cvec gain = load(node, width) * splat(basis[0]);
                    for (ptrdiff_t r = 1; r < order; r++) {
                        gain = add_product(gain,
                                           load(node + 2 * r * width, width),
                                           splat(basis[r * basis_width]));
                    }
                    node += 2 * width * order;
                    equation[(delays.back() - delay) * d_senders + tx] = gain;
                }
            }
            equation[d_step - 1] =
                load(d_system.samples->at(rx * d_system.plan->seen_bins + time) + d_block,
                     d_system.samples->width());
        }
    }

    const band_system& d_system;
    int d_block;
    int d_senders;
    int d_receivers;
    int d_taps; // from the first delay to the last
    ptrdiff_t d_step;
    cvec* d_room;
    int d_oldest = 0;
    int d_tx = -1;
};

} // namespace gr::otfs::dsp::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
