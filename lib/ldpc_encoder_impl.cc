// SPDX-License-Identifier: GPL-3.0-or-later
#include "coding/ldpc.h"
#include "stream/frame_block.h"
#include <gnuradio/otfs/ldpc_encoder.h>

namespace gr::otfs {
namespace {

class ldpc_encoder_impl : public ldpc_encoder, public stream::frame_block
{
public:
    explicit ldpc_encoder_impl(coding::code code)
        : gr::block("ldpc_encoder", stream::ports<uint8_t>(1), stream::ports<uint8_t>(1)),
          frame_block(stream::frames_of<uint8_t>(1, code.info_bits()),
                      tag_route::same_port),
          d_code(std::move(code)),
          d_coded(d_code.coded_bits())
    {
    }

private:
    bool process() override
    {
        d_code.encode(span(input<uint8_t>(), d_code.info_bits()), d_coded);
        send(0, d_coded.data(), d_code.coded_bits());
        return true;
    }

    coding::code d_code;
    std::vector<uint8_t> d_coded;
};

} // namespace

ldpc_encoder::sptr ldpc_encoder::make(const ldpc_settings& code)
{
    return gnuradio::make_block_sptr<ldpc_encoder_impl>(coding::ldpc_code(code));
}

} // namespace gr::otfs
