// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/frame_block.h"

#include "stream/tags.h"
#include <gnuradio/block_detail.h>

#include <algorithm>
#include <cstring>

namespace gr::otfs::stream {
namespace {

constexpr std::chrono::milliseconds time_slice(20);

} // namespace

frame_block::frame_block(input_frames inputs, tag_route route, bool realigns)
    : d_frame_len(inputs.frame_len), d_route(route)
{
    const size_t frame_bytes = static_cast<size_t>(inputs.frame_len) * inputs.item_size;
    d_storage.resize(inputs.ports * frame_bytes);
    for (int port = 0; port < inputs.ports; port++) {
        d_inputs.emplace_back(
            &d_storage[port * frame_bytes], inputs.item_size, inputs.frame_len, realigns);
    }
    set_tag_propagation_policy(TPP_DONT);
}

bool frame_block::start()
{
    // Both a restart and unlock() discard what was in the buffers and count from zero.
    if (nitems_read(0) == 0) {
        for (frame_input& input : d_inputs) {
            input.restart();
        }
        d_outputs.clear();
        d_frame_number = 0;
        restart();
    }
    d_outputs.resize(detail()->noutputs());
    check_setup();
    return true;
}

void frame_block::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    // Asking for nothing while draining lets the last frame out once the input has ended.
    for (size_t port = 0; port < required.size(); port++) {
        required[port] = !draining() && d_inputs[port].starved() ? 1 : 0;
    }
}

int frame_block::general_work(int noutput_items,
                              gr_vector_int& ninput_items,
                              gr_vector_const_void_star& input_items,
                              gr_vector_void_star& output_items)
{
    d_deadline = std::chrono::steady_clock::now() + time_slice;
    const auto inputs = static_cast<int>(d_inputs.size());
    gr_vector_int consumed(inputs);
    gr_vector_int produced(connected_outputs());
    while (true) {
        for (int port = 0; port < connected_outputs(); port++) {
            drain(port, output_items[port], noutput_items, produced[port]);
        }
        if (draining() || out_of_time()) {
            break;
        }
        bool whole = true;
        for (int port = 0; port < inputs; port++) {
            whole &= gather(port, input_items[port], ninput_items[port], consumed[port]);
        }
        if (!whole || !process()) {
            break;
        }
        forward_tags(produced);
        d_frame_number++;
        for (frame_input& input : d_inputs) {
            input.next_frame();
        }
    }

    for (int port = 0; port < inputs; port++) {
        consume(port, consumed[port]);
    }
    for (int port = 0; port < connected_outputs(); port++) {
        produce(port, produced[port]);
    }
    return WORK_CALLED_PRODUCE;
}

bool frame_block::draining() const
{
    return std::any_of(d_outputs.begin(),
                       d_outputs.end(),
                       [](const frame_output& output) { return output.count > 0; });
}

bool frame_block::gather(int port, const void* items, int available, int& consumed)
{
    frame_input& input = d_inputs[port];
    const size_t item_size = input_signature()->sizeof_stream_item(port);
    while (input.missing() > 0 && (consumed < available || !input.starved())) {
        const int count = std::min(available - consumed, input.missing());
        const uint64_t offset = nitems_read(port) + consumed;
        get_tags_in_range(d_tags, port, offset, offset + count);
        const char* next = static_cast<const char*>(items) + consumed * item_size;
        consumed += input.take(next, count, offset, d_tags);
    }
    return input.missing() == 0;
}

void frame_block::drain(int port, void* items, int room, int& produced)
{
    frame_output& output = d_outputs[port];
    const int count = std::min(output.count, room - produced);
    if (count > 0) {
        const size_t item_size = output_signature()->sizeof_stream_item(port);
        char* next = static_cast<char*>(items) + produced * item_size;
        std::memcpy(next, output.items, count * item_size);
        output.items += count * item_size;
        output.count -= count;
        produced += count;
    }
}

void frame_block::forward_tags(const gr_vector_int& produced)
{
    if (!draining()) {
        return; // the tags of a dropped frame go with the next one
    }
    d_tags.clear();
    if (d_route == tag_route::all_ports) {
        for (frame_input& input : d_inputs) {
            merge_tags(d_tags, input.tags());
        }
    }
    for (int port = 0; port < connected_outputs(); port++) {
        const uint64_t first = nitems_written(port) + produced[port];
        const uint64_t last_in = std::max(d_frame_len - 1, 1);
        const uint64_t last_out = d_outputs[port].count - 1;
        for (tag_t tag :
             d_route == tag_route::all_ports ? d_tags : d_inputs[port].tags()) {
            tag.offset = first + tag.offset * last_out / last_in;
            add_item_tag(port, tag);
        }
    }
    for (frame_input& input : d_inputs) {
        input.tags().clear();
    }
}

void frame_block::send(int port, const void* items, int count)
{
    d_outputs[port] = { static_cast<const char*>(items), count };
}

void frame_block::send_each(const gr_complex* items, int count)
{
    for (int port = 0; port < connected_outputs(); port++) {
        send(port, items + static_cast<size_t>(port) * count, count);
    }
}

std::vector<tag_t> frame_block::take_tags(const pmt::pmt_t& key)
{
    const auto matches = [&key](const tag_t& tag) { return pmt::eq(tag.key, key); };
    std::vector<tag_t> taken;
    for (frame_input& input : d_inputs) {
        std::vector<tag_t>& tags = input.tags();
        std::copy_if(tags.begin(), tags.end(), std::back_inserter(taken), matches);
        tags.erase(std::remove_if(tags.begin(), tags.end(), matches), tags.end());
    }
    return taken;
}

pmt::pmt_t frame_block::take_tag(const pmt::pmt_t& key)
{
    const std::vector<tag_t> taken = take_tags(key);
    return taken.empty() ? nullptr : taken.front().value;
}

void frame_block::tag_frame(const pmt::pmt_t& key, const pmt::pmt_t& value)
{
    tag_t tag;
    tag.key = key;
    tag.value = value;
    for (frame_input& input : d_inputs) {
        input.tags().push_back(tag);
    }
}

} // namespace gr::otfs::stream
