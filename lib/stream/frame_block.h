// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "stream/frame_input.h"
#include "stream/link_member.h"
#include <gnuradio/block.h>

#include <volk/volk_alloc.hh>

#include <chrono>

namespace gr::otfs::stream {

//! A signature with exactly \p count ports of T.
template <typename T>
io_signature::sptr ports(int count)
{
    return io_signature::make(count, count, sizeof(T));
}

//! Logging the 1st, 2nd, 4th, 8th ... time keeps a lasting fault from flooding the log.
inline bool is_worth_logging(uint64_t count) { return (count & (count - 1)) == 0; }

//! The input ports of a frame_block, and the items in a frame on each.
struct input_frames {
    int ports;
    int item_size;
    int frame_len;
};

template <typename T>
input_frames frames_of(int ports, int frame_len)
{
    return { ports, sizeof(T), frame_len };
}

/*!
 * \brief A block that gathers a frame on each input, processes it, and drains the result.
 *
 * Frames live in the block, so they may be longer than the stream buffers, and the result
 * does not depend on how the stream is cut. A last frame that is not whole is dropped.
 * A tag keeps its relative place in its frame: first item to first, last to last.
 */
class frame_block : public link_member
{
public:
    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    enum class tag_route {
        same_port,
        all_ports, //!< a tag that several inputs share comes out once on each output
    };

    //! \param realigns whether to make up for lost items, as frame_input does
    frame_block(input_frames inputs, tag_route route, bool realigns = false);

    /*!
     * Works on the gathered frame, and calls send() or drops it. Long work returns false
     * once out_of_time(), and is called again.
     */
    virtual bool process() = 0;
    //! Forgets the stream so far: GNU Radio has emptied the buffers.
    virtual void restart() {}

    //! The frame of one input. Those of the later inputs follow it.
    template <typename T>
    const T* input(int port = 0) const
    {
        return reinterpret_cast<const T*>(d_storage.data()) +
               static_cast<size_t>(port) * d_frame_len;
    }
    //! Sends items, which must stay as they are until the next process().
    void send(int port, const void* items, int count);
    //! Sends \p count items on each output, from [port][count].
    void send_each(const gr_complex* items, int count);

    int connected_outputs() const { return static_cast<int>(d_outputs.size()); }
    //! Frames processed since the stream began.
    uint64_t frame_number() const { return d_frame_number; }
    //! Whether the scheduler should get its turn, to stop the flowgraph for example.
    bool out_of_time() const { return std::chrono::steady_clock::now() > d_deadline; }

    //! Removes the frame's tags with \p key. Their offsets count from its first item.
    std::vector<tag_t> take_tags(const pmt::pmt_t& key);
    //! The same, but returns the first one's value, or null.
    pmt::pmt_t take_tag(const pmt::pmt_t& key);
    //! Tags the first item of what is sent, on all ports.
    void tag_frame(const pmt::pmt_t& key, const pmt::pmt_t& value);

private:
    struct frame_output {
        const char* items = nullptr;
        int count = 0;
    };

    bool draining() const;
    bool gather(int port, const void* items, int available, int& consumed);
    void drain(int port, void* items, int room, int& produced);
    void forward_tags(const gr_vector_int& produced);

    int d_frame_len;
    tag_route d_route;
    volk::vector<char> d_storage;
    std::vector<frame_input> d_inputs;
    std::vector<frame_output> d_outputs;
    std::vector<tag_t> d_tags;
    uint64_t d_frame_number = 0;
    std::chrono::steady_clock::time_point d_deadline;
};

} // namespace gr::otfs::stream
