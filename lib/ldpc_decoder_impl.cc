// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc.h"
#include "stream/frame_block.h"
#include "stream/tags.h"
#include "values/checks.h"
#include <gnuradio/otfs/ldpc_decoder.h>

#include <algorithm>
#include <atomic>

namespace gr::otfs {
namespace {

class ldpc_decoder_impl : public ldpc_decoder, public stream::frame_block
{
public:
    ldpc_decoder_impl(coding::code code, int max_iterations)
        : gr::block("ldpc_decoder", stream::ports<float>(1), stream::ports<uint8_t>(1)),
          frame_block(stream::frames_of<float>(1, code.coded_bits()),
                      tag_route::same_port),
          d_code(std::move(code)),
          d_max_iterations(max_iterations)
    {
    }

    uint64_t words_ok() const override { return d_ok; }
    uint64_t words_failed() const override { return d_failed; }

private:
    void restart() override { d_lost_ahead = 0; }

    //! A frame that burst_rx missed may start anywhere in a word, and cover several.
    bool touches_lost_frame()
    {
        for (const tag_t& tag : take_tags(stream::lost_key())) {
            if (pmt::is_uint64(tag.value)) {
                d_lost_ahead = tag.offset + pmt::to_uint64(tag.value);
            }
        }
        const bool touches = d_lost_ahead > 0;
        d_lost_ahead -= std::min<uint64_t>(d_lost_ahead, d_code.coded_bits());
        return touches;
    }

    bool process() override
    {
        const bool ok =
            d_code.decode(span(input<float>(), d_code.coded_bits()), d_max_iterations).ok;
        ++(ok ? d_ok : d_failed);
        if (touches_lost_frame() && !ok) {
            tag_frame(stream::lost_key(), pmt::from_uint64(d_code.info_bits()));
        }
        tag_frame(stream::decoded_key(), pmt::from_bool(ok));
        send(0, d_code.info().data(), d_code.info_bits());
        return true;
    }

    coding::code d_code;
    int d_max_iterations;
    uint64_t d_lost_ahead = 0; // LLRs from the word's start to the end of a missed frame
    std::atomic<uint64_t> d_ok = 0;
    std::atomic<uint64_t> d_failed = 0;
};

} // namespace

ldpc_decoder::sptr ldpc_decoder::make(const ldpc_settings& code, int max_iterations)
{
    return gnuradio::make_block_sptr<ldpc_decoder_impl>(
        coding::ldpc_code(code),
        in_range("max_iterations", max_iterations, 1, limits::iterations));
}

} // namespace gr::otfs
