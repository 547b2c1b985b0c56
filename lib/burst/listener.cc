// SPDX-License-Identifier: GPL-3.0-or-later
#include "burst/listener.h"

namespace gr::otfs::burst {
namespace {

// The symbols of the last pad that are read. The rest is for the delays of filters.
constexpr int margin = 40;

} // namespace

listener::listener(const layout& where, int rx_antennas)
    : d_layout(where),
      d_samples(rx_antennas),
      d_search(rx_antennas, where.shape().segment_len()),
      d_aligner(where)
{
}

int64_t listener::begin_of(const sync::candidate& found) const
{
    return std::llround(found.where.time) -
           sync::samples_in(sync::acquisition::reach(d_layout.shape().segment_len()) +
                            margin / 2);
}

void listener::push(const gr_complex* const* samples, int count)
{
    const sync::candidate unfound{ { static_cast<double>(d_search.horizon()), 0 },
                                   0,
                                   false };
    d_samples.release(begin_of(d_candidates.empty() ? unfound : d_candidates.front()));
    d_samples.append(samples, 0, count);
    d_search.scan(d_samples, d_candidates);
}

sync::wanted_burst listener::wanted() const
{
    const std::optional<pilots>& known = d_layout.pilots();
    return { &d_layout.shape(),
             known ? known->max_doppler() / d_layout.frame().sample_rate() : 1 };
}

//! Returns whether the candidate was a preamble. If its frames are worth reading, there
//! is a fix.
bool listener::read_header(const sync::candidate& found)
{
    d_capture.assign(d_samples.part(begin_of(found),
                                    std::llround(found.where.time) +
                                        sync::samples_in(d_layout.frames_start())));
    d_burst.levels = d_capture.measure();
    std::optional<sync::preamble_fix> fix = section::acquire(
        d_acquisition, d_capture, found, std::array{ wanted() }, d_burst.repairs);
    if (!fix) {
        return false;
    }
    d_burst.offset = std::llround(fix->strongest.time);
    d_burst.length = sync::samples_in(d_layout.sounding_start());
    const bool good = section::read_header(d_reader,
                                           d_capture,
                                           d_layout.shape().pulse,
                                           *fix,
                                           d_layout.header_start(),
                                           d_layout.header_plan(),
                                           d_burst.repairs);
    d_burst.head = header::parse(d_reader.data());
    d_burst.quality = d_reader.measure();
    const header& head = d_burst.head;
    const bool possible =
        head.frames > 0 &&
        1.0 * head.frames * d_layout.frame().frame_len() <= layout::longest &&
        head.first_frame % d_layout.group_frames() == 0;
    if (!good || (head.link == d_layout.settings() && !possible)) {
        d_burst.outcome = heard_burst::verdict::header;
    } else if (head.link != d_layout.settings()) {
        d_burst.outcome = heard_burst::verdict::mismatch;
    } else {
        fix->strongest.frequency = d_reader.band_centre();
        d_burst.length = sync::samples_in(d_layout.end(head.frames));
        d_fix = std::move(fix);
    }
    return true;
}

void listener::read_frames()
{
    d_burst.outcome = heard_burst::verdict::truncated;
    const int64_t end = d_burst.offset + d_burst.length;
    if (!d_fix || position() < end - sync::samples_in(d_layout.sounding_len() / 2)) {
        return;
    }
    d_capture.assign(
        d_samples.part(begin_of(d_candidates.front()),
                       end + sync::samples_in(margin) + d_burst.length / 4000));
    d_burst.levels = d_capture.measure();
    // Tones that the header got through may still hurt the frames, so they are always
    // looked for.
    d_burst.repairs.tones = 1;
    d_burst.repairs.apply(d_capture,
                          d_burst.offset + sync::samples_in(d_layout.sounding_start()));
    // A preamble within the burst shows that samples were lost before it.
    const auto frames_start =
        static_cast<double>(d_burst.offset + sync::samples_in(d_layout.frames_start()));
    for (const sync::candidate& later : d_candidates) {
        if (later.where.time > frames_start &&
            later.where.time < static_cast<double>(end) &&
            d_acquisition.acquire(d_capture, later, std::array{ wanted() })) {
            return;
        }
    }
    d_aligner.align(d_capture, *d_fix, d_burst.head.frames, d_burst.frames);
    if (d_burst.frames.intact) {
        d_burst.outcome = heard_burst::verdict::ok;
    }
}

const heard_burst* listener::next(bool ended)
{
    while (!d_candidates.empty()) {
        const sync::candidate found = d_candidates.front();
        const int64_t needed =
            d_fix ? d_burst.offset + d_burst.length + sync::samples_in(margin)
                  : std::llround(found.where.time) +
                        sync::samples_in(d_layout.frames_start());
        if (needed > position() && !ended) {
            return nullptr;
        }
        bool reports = true;
        if (d_fix) {
            read_frames();
            d_fix.reset();
        } else {
            reports = read_header(found);
        }
        if (!d_fix) {
            d_candidates.erase(d_candidates.begin());
            if (reports) {
                return &d_burst;
            }
        }
    }
    return nullptr;
}

} // namespace gr::otfs::burst
