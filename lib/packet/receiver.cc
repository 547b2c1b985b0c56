// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/receiver.h"

#include <cmath>

namespace gr::otfs::packet {
namespace {

constexpr int largest_step = 8192; // samples; this bounds what is kept of the stream
// The part of each pad that is read. The rest is room for the delays of filters.
constexpr int margin = 40;
// The paths are centred on this delay bin, which leaves room for the pulse's precursors
// and a little more for late echoes.
constexpr double centre_bin = 3.2;

int64_t samples_in(int symbols) { return int64_t{ sync::samples_per_symbol } * symbols; }

int64_t begin_of(int64_t preamble) { return preamble - samples_in(margin); }

int64_t header_end(const sync::alignment& guess)
{
    return std::llround(guess.time) + samples_in(payload_start + margin);
}

int64_t end_of(const burst& found)
{
    const section payload(found.header.scheme, found.header.length);
    return found.offset + samples_in(payload_start + payload.symbols() + margin);
}

} // namespace

receiver::receiver(int antennas, int threads, packet_handler handler)
    : d_samples(antennas), d_search(antennas), d_pool(threads, std::move(handler))
{
}

void receiver::push(const gr_complex* const* samples, int count)
{
    for (int done = 0; done < count; done += largest_step) {
        d_samples.append(samples, done, std::min(largest_step, count - done));
        d_search.scan(d_samples, d_guesses);
        advance(false);

        int64_t oldest = d_search.horizon();
        if (!d_guesses.empty()) {
            oldest = std::min<int64_t>(oldest, std::llround(d_guesses.front().time));
        }
        if (d_open) {
            oldest = std::min(oldest, d_open->offset);
        }
        d_samples.release(begin_of(oldest) - samples_in(sync::acquisition::reach));
    }
}

void receiver::finish()
{
    advance(true);
    d_samples = sync::capture(d_samples.antennas());
    d_search = sync::burst_search(d_samples.antennas());
    drain();
}

//! Deals with headers and payloads in the order in which their last samples came.
void receiver::advance(bool ended)
{
    while (d_open || !d_guesses.empty()) {
        const bool payload_first =
            d_open &&
            (d_guesses.empty() || end_of(*d_open) <= header_end(d_guesses.front()));
        const int64_t needed =
            payload_first ? end_of(*d_open) : header_end(d_guesses.front());
        if (needed > position() && !ended) {
            return;
        }
        if (payload_first) {
            close_burst(needed);
        } else {
            read_header(d_guesses.front());
            d_guesses.pop_front();
        }
    }
}

void receiver::read_header(const sync::alignment& guess)
{
    sync::capture samples =
        d_samples.slice(begin_of(std::llround(guess.time)), header_end(guess));
    samples.remove_dc();
    const auto fix = d_acquisition.acquire(samples, guess);
    if (!fix) {
        return;
    }
    // A whole number of symbols early, so that the strongest path stays on one bin
    const double early = std::round(centre_bin - fix->mean_delay);
    section_timing timing{ fix->strongest.later(header_start - early),
                           early + fix->mean_delay };
    const auto packed =
        d_header_receiver.receive(samples, section::of_header(), timing, {});
    const auto head = packed ? header::parse(packed->data) : std::nullopt;
    if (!packed || !head) {
        d_pool.report_loss();
        return;
    }
    const int64_t offset = std::llround(fix->strongest.time);
    // A burst that starts within another shows that samples were dropped, or that the
    // other's header lied. Waiting for the rest of that one would hold this one up.
    close_burst(offset);
    timing.start = timing.start.later(payload_start - header_start);
    timing.start.frequency = packed->quality.frequency_offset;
    d_open = burst{ *head, offset, timing };
}

void receiver::close_burst(int64_t end)
{
    if (!d_open) {
        return;
    }
    const int64_t arrived = std::min(end, position()) - d_open->offset;
    if (2 * arrived < end_of(*d_open) - d_open->offset) {
        d_pool.report_loss();
    } else {
        d_pool.decode(*d_open, d_samples.slice(begin_of(d_open->offset), end));
    }
    d_open.reset();
}

} // namespace gr::otfs::packet
