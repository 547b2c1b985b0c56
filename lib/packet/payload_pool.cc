// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/payload_pool.h"

#include <utility>

namespace gr::otfs::packet {
namespace {

constexpr size_t jobs_per_thread = 4;

std::optional<received_packet>
decode_payload(section_receiver& receiver, const burst& found, sync::capture samples)
{
    samples.remove_dc();
    const header& head = found.header;
    auto payload = receiver.receive(
        samples, section(head.scheme, head.length), found.payload_timing, head.pack());
    if (!payload) {
        return std::nullopt;
    }
    return received_packet{
        head, found.offset, std::move(payload->data), payload->quality
    };
}

} // namespace

payload_pool::payload_pool(int threads, packet_handler handler)
    : d_handler(std::move(handler)), d_receivers(threads)
{
    for (section_receiver& receiver : d_receivers) {
        d_threads.emplace_back([this, &receiver] { work(receiver); });
    }
}

payload_pool::~payload_pool()
{
    {
        const std::lock_guard lock(d_mutex);
        d_closing = true;
    }
    d_added.notify_all();
    for (std::thread& thread : d_threads) {
        thread.join();
    }
}

void payload_pool::decode(const burst& found, sync::capture samples)
{
    add({ std::pair(found, std::move(samples)), std::nullopt, false });
    d_added.notify_one();
}

void payload_pool::report_loss() { add({ std::nullopt, std::nullopt, true }); }

void payload_pool::add(job next)
{
    std::unique_lock lock(d_mutex);
    d_handed_on.wait(
        lock, [this] { return d_jobs.size() < jobs_per_thread * d_receivers.size(); });
    d_jobs.push_back(std::move(next));
    hand_on_finished();
}

void payload_pool::drain()
{
    std::unique_lock lock(d_mutex);
    d_handed_on.wait(lock, [this] { return d_jobs.empty(); });
}

void payload_pool::hand_on_finished()
{
    while (!d_jobs.empty() && d_jobs.front().finished) {
        d_handler(std::move(d_jobs.front().packet));
        d_jobs.pop_front();
    }
    // Waking the producer for each free place would cost a thread switch a packet.
    if (2 * d_jobs.size() <= jobs_per_thread * d_receivers.size()) {
        d_handed_on.notify_all();
    }
}

void payload_pool::work(section_receiver& receiver)
{
    std::unique_lock lock(d_mutex);
    while (!d_closing) {
        const auto waiting =
            std::find_if(d_jobs.begin(), d_jobs.end(), [](const job& each) {
                return each.input.has_value();
            });
        if (waiting == d_jobs.end()) {
            d_added.wait(lock);
            continue;
        }
        job& mine = *waiting;
        auto [found, samples] = std::exchange(mine.input, std::nullopt).value();
        lock.unlock();
        auto packet = decode_payload(receiver, found, std::move(samples));
        lock.lock();
        mine.packet = std::move(packet);
        mine.finished = true;
        hand_on_finished();
    }
}

} // namespace gr::otfs::packet
