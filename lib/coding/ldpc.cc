// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc.h"
#include "coding/ldpc_decoder.h"
#include "values/checks.h"
#include "values/rounding.h"

#include <algorithm>
#include <numeric>

namespace gr::otfs::coding {
namespace {

constexpr double most_bits = 1 << 26;

//! TS 38.212, 6.2.2
int usual_base_graph(int info_bits, int coded_bits)
{
    const double rate = static_cast<double>(info_bits) / coded_bits;
    const bool second =
        info_bits <= 292 || (info_bits <= 3824 && rate <= 0.67) || rate <= 0.25;
    return second ? 2 : 1;
}

/*
 * A transport block, cut into code blocks with a CRC each if it is too long for one
 * (5.2.2). NR's sizes always cut evenly. For others, zeros complete the last block.
 */
class transport_block : public mother_code
{
public:
    transport_block(int bits, int base_graph)
        : d_bits(bits),
          d_check(bits > ldpc_graph::capacity(base_graph) ? crc::kind::nr_24b
                                                          : crc::kind::none),
          d_blocks(divide_up(bits, ldpc_graph::capacity(base_graph) - d_check.bits())),
          d_share(divide_up(bits, d_blocks)),
          d_graph(base_graph, d_share + d_check.bits(), bits)
    {
    }

    //! Selects and interleaves each block's part of the sent bits (5.4.2). Call it once.
    interleaver match_rate(int coded_bits, int bits_per_symbol, int redundancy_version)
    {
        const int symbols = coded_bits / bits_per_symbol;
        const std::vector<uint32_t> selected = d_graph.select(
            divide_up(symbols, d_blocks) * bits_per_symbol, redundancy_version);
        d_graph.keep_rows_of(selected);
        std::vector<uint32_t> sources(coded_bits);
        uint32_t* next = sources.data();
        for (int block = 0; block < d_blocks; block++) {
            const int own = symbols / d_blocks +
                            static_cast<int>(block >= d_blocks - symbols % d_blocks);
            const uint32_t first = block * d_graph.word_bits();
            for (int symbol = 0; symbol < own; symbol++) {
                for (int bit = 0; bit < bits_per_symbol; bit++) {
                    *next++ = first + selected[bit * own + symbol];
                }
            }
        }
        return interleaver(std::move(sources));
    }

    int message_bits() const override { return d_bits; }
    int word_bits() const override { return d_blocks * d_graph.word_bits(); }

    void encode(span<const uint8_t> message, span<uint8_t> word) const override
    {
        for (int block = 0; block < d_blocks; block++) {
            const span<uint8_t> own = word_of(block, word);
            const span<const uint8_t> part = part_of(block, message);
            std::fill(std::copy(part.begin(), part.end(), own.begin()),
                      own.begin() + d_share,
                      0);
            d_check.attach(own.subspan(0, d_graph.message_bits()));
            d_graph.encode(own);
        }
    }

    decoding decode(span<const float> llr,
                    int max_iterations,
                    bool resume,
                    span<uint8_t> message) override
    {
        if (d_states.empty()) { // a sender never needs them
            d_states.resize(d_blocks, { ldpc_decoder(d_graph), false });
        }
        d_decided.resize(d_graph.message_bits());
        decoding all{ true, 0 };
        for (int block = 0; block < d_blocks; block++) {
            auto& [decoder, done] = d_states[block];
            if (!resume || !done) {
                decoder.load(word_of(block, llr), resume);
                const decoding own = decoder.iterate(max_iterations);
                decoder.decide(d_decided);
                const span<uint8_t> part = part_of(block, message);
                std::copy_n(d_decided.begin(), part.size(), part.begin());
                all = { all.ok && own.ok, std::max(all.iterations, own.iterations) };
                done = own.ok && d_blocks > 1 && d_check.holds(d_decided);
            }
        }
        return all;
    }

    void add_extrinsic(span<float> llr) override
    {
        for (int block = 0; block < d_blocks; block++) {
            d_states[block].decoder.add_extrinsic(word_of(block, llr),
                                                  d_states[block].done);
        }
    }

private:
    struct block_state {
        ldpc_decoder decoder;
        bool done; // its own CRC holds, so later rounds leave it alone
    };

    template <typename T>
    span<T> word_of(int block, span<T> all) const
    {
        return all.subspan(static_cast<size_t>(block) * d_graph.word_bits(),
                           d_graph.word_bits());
    }

    template <typename T>
    span<T> part_of(int block, span<T> message) const
    {
        const int first = std::min(block * d_share, d_bits);
        return message.subspan(first, std::min(d_share, d_bits - first));
    }

    int d_bits;
    crc d_check;
    int d_blocks;
    int d_share; // of the message, in each block
    ldpc_graph d_graph;
    std::vector<block_state> d_states;
    std::vector<uint8_t> d_decided;
};

} // namespace

code ldpc_code(const ldpc_settings& settings)
{
    const int info_bits = in_range("info_bits", settings.info_bits, 1, most_bits);
    const int coded_bits = in_range("coded_bits", settings.coded_bits, 1, most_bits);
    in_range("redundancy_version", settings.redundancy_version, 0, 3);
    if (coded_bits % in_range("bits_per_symbol", settings.bits_per_symbol, 1, 12) != 0) {
        refuse("coded_bits must be a multiple of bits_per_symbol (",
               settings.bits_per_symbol,
               "), not ",
               coded_bits);
    }
    const bool only_first = !settings.crc && info_bits > ldpc_graph::capacity(2);
    const int base_graph =
        in_range("base_graph",
                 settings.base_graph.value_or(
                     only_first ? 1 : usual_base_graph(info_bits, coded_bits)),
                 1,
                 2);
    if (!settings.crc && info_bits > ldpc_graph::capacity(base_graph)) {
        refuse("one code block of base graph ",
               base_graph,
               " holds up to ",
               ldpc_graph::capacity(base_graph),
               " info_bits, not ",
               info_bits,
               "; with crc set, more are cut into several blocks");
    }
    const crc check =
        settings.crc ? crc::of_transport_block(info_bits) : crc(crc::kind::none);
    auto mother = std::make_unique<transport_block>(info_bits + check.bits(), base_graph);
    interleaver order = mother->match_rate(
        coded_bits, settings.bits_per_symbol, settings.redundancy_version);
    return { check, std::move(mother), std::move(order) };
}

code ldpc_for_frames(int info_bits, crc check, int coded_bits, int bits_per_symbol)
{
    auto mother = std::make_unique<transport_block>(
        info_bits + check.bits(), usual_base_graph(info_bits, coded_bits));
    interleaver order = mother->match_rate(coded_bits, bits_per_symbol, 0);
    // NR's labels take the two axes in turn. Ours have one axis in each half.
    std::vector<int> label(bits_per_symbol);
    const int half = divide_up(bits_per_symbol, 2);
    for (int bit = 0; bit < bits_per_symbol; bit++) {
        label[bit % 2 * half + bit / 2] = bit;
    }
    order.shuffle(label);
    order.scramble();
    return { check, std::move(mother), std::move(order) };
}

} // namespace gr::otfs::coding
