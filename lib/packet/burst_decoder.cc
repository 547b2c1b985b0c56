// SPDX-License-Identifier: GPL-3.0-or-later
#include "packet/burst_decoder.h"
#include "sync/iq_balance.h"
#include "sync/tones.h"

namespace gr::otfs::packet {
namespace {

constexpr int turbo_rounds = 9;
constexpr int hurried_rounds = 1;
constexpr float doubtful_share = 0.22F; // of the power, in the preamble's strongest path
constexpr int64_t most_first_samples = 16384;

//! The part of a burst's last pad that is read. The rest is room for the delays of
//! filters.
int margin_after(int pad) { return 5 * pad / 8; }

/*!
 * Takes a radio's mirror image out of a section, and returns whether there was one. Only
 * fine constellations suffer from an image of 0.04 or so. N symbols measure it to within
 * 1 / sqrt(2 N), so with few the cure would be worse.
 */
bool remove_iq_image(sync::capture& samples,
                     const sync::alignment& preamble,
                     const placed_section& part)
{
    const section::frame_layout& layout = part.plan.layout;
    if (layout.bits_per_symbol <= 4 ||
        part.plan.frames * layout.blocks * layout.data_bins < 1200) {
        return false;
    }
    // An offset beyond all Doppler shifts turns the pilots' square, and leaves it no
    // mean.
    const bool turns =
        std::abs(preamble.frequency) * layout.block_len() > 2 * layout.doppler;
    const double pilots = 1 - layout.data_bins / (layout.power() * layout.block_len());
    return sync::balance_iq(
        samples, std::llround(preamble.later(part.start).time), turns ? 0 : pilots);
}

} // namespace

burst_job::burst_job(const sync::candidate& found)
    : candidate(found),
      begin(std::llround(found.where.time) -
            sync::samples_in(sync::acquisition::reach(found.segment_len) +
                             2L * sync::pulse::longest_reach)),
      end(found.known_by())
{
}

burst_decoder::burst_decoder(const decoder_settings& settings) : d_settings(settings)
{
    for (const auto& format : settings.formats) {
        int index = 0;
        for (const sync::wanted_burst& kind : format->preambles()) {
            d_wanted.push_back(kind);
            d_senders.emplace_back(format.get(), index++);
        }
    }
}

void burst_decoder::step(burst_job& job, const sync::sample_queue& samples, bool hurry)
{
    const burst_job::stage now = std::exchange(job.next, burst_job::stage::done);
    try {
        d_samples.assign(samples);
        if (!job.report) {
            acquire(job);
            return;
        }
        burst_report& report = *job.report;
        if (d_settings.measures) {
            report.levels = d_samples.measure();
        }
        report.repairs.apply(d_samples, d_samples.end());
        if (now == burst_job::stage::header) {
            read_header(job, report);
        } else {
            read_payload(job, report, hurry);
        }
        if (d_settings.snapshots && job.next == burst_job::stage::done && job.report &&
            report.outcome != burst_report::verdict::ok) {
            const auto best =
                std::max_element(job.fix.weights.begin(), job.fix.weights.end());
            const span<const gr_complex> own =
                d_samples.of(static_cast<int>(best - job.fix.weights.begin()));
            const int64_t first =
                std::clamp<int64_t>(report.offset - d_samples.begin(), 0, own.size());
            report.first_samples.assign(
                own.begin() + first,
                own.begin() + std::min<int64_t>(first + most_first_samples, own.size()));
        }
    } catch (const std::exception& error) {
        job.next = burst_job::stage::done;
        burst_report& report = job.report ? *job.report : job.report.emplace();
        report.outcome = burst_report::verdict::error;
        report.error = error.what();
    }
}

void burst_decoder::acquire(burst_job& job)
{
    section::repairs repairs;
    std::optional<sync::preamble_fix> fix =
        section::acquire(d_acquisition, d_samples, job.candidate, d_wanted, repairs);
    if (!fix) {
        return;
    }
    std::tie(job.format, job.preamble) = d_senders[fix->shape];
    job.fix = std::move(*fix);
    burst_report& report = job.report.emplace();
    report.air_format = job.format->version();
    report.offset = std::llround(job.fix.strongest.time);
    report.length = sync::samples_in(job.format->header_after(job.preamble).end());
    report.repairs = repairs;
    job.next = burst_job::stage::header;
    job.end =
        report.offset + report.length + sync::samples_in(2L * sync::pulse::longest_reach);
}

void burst_decoder::read_header(burst_job& job, burst_report& report)
{
    const placed_section part = job.format->header_after(job.preamble);
    if (section::read_header(d_reader,
                             d_samples,
                             d_wanted[job.fix.shape].shape->pulse,
                             job.fix,
                             part.start,
                             part.plan,
                             report.repairs)) {
        report.header = job.format->parse(d_reader.data());
    }
    const std::optional<burst_plan> burst =
        report.header ? std::optional(job.format->plan(*report.header)) : std::nullopt;
    if (!burst || burst->header.end() != part.end()) {
        report.header.reset();
        measure(report);
        // Other signals that repeat can match a preamble this well, so this may be no
        // burst at all.
        if (*std::max_element(job.fix.weights.begin(), job.fix.weights.end()) <
            doubtful_share * doubtful_share) {
            job.next = burst_job::stage::done;
            job.report.reset();
        }
        return;
    }
    job.fix.strongest.frequency = d_reader.band_centre();
    if (d_settings.measures) {
        report.quality = d_reader.measure();
    }
    report.length = sync::samples_in(burst->end());
    job.next = burst_job::stage::payload;
    job.end = report.offset + report.length + sync::samples_in(margin_after(burst->pad));
}

//! A mirror image, and tones that the search did not notice, are looked for only if the
//! first round fails. Chance can mimic either, and then the cure spoils a clean burst.
bool burst_decoder::decode(burst_job& job,
                           burst_report& report,
                           const placed_section& part,
                           const bytes& context,
                           int rounds)
{
    const auto load = [&] {
        d_reader.load(d_samples,
                      d_wanted[job.fix.shape].shape->pulse,
                      job.fix,
                      part.start,
                      part.plan,
                      context,
                      d_settings.measures);
    };
    load();
    if (d_reader.try_once()) {
        return true;
    }
    const bool thorough = rounds > hurried_rounds;
    bool repaired = false;
    if (report.repairs.tones == 0 && thorough) {
        report.repairs.tones = sync::remove_tones(d_samples, d_samples.end());
        repaired = report.repairs.tones > 0;
    }
    if (remove_iq_image(d_samples, job.fix.strongest, part) || repaired) {
        load();
    }
    if (d_reader.decode(rounds)) {
        return true;
    }
    // Strong pilots can pass for faint tones, so these are the last resort.
    const sync::alignment header =
        job.fix.strongest.later(job.format->header_after(job.preamble).start);
    const int faint =
        thorough ? sync::remove_faint_tones(d_samples, std::llround(header.time)) : 0;
    if (faint == 0) {
        return false;
    }
    load();
    const bool ok = d_reader.decode(rounds);
    report.repairs.tones += ok ? faint : 0;
    return ok;
}

void burst_decoder::read_payload(burst_job& job, burst_report& report, bool hurry)
{
    report.outcome = burst_report::verdict::truncated;
    if (!report.header || 2 * (d_samples.end() - report.offset) < report.length) {
        return;
    }
    const burst_plan burst = job.format->plan(*report.header);
    const bytes context = job.format->pack(*report.header);
    const int rounds = hurry ? hurried_rounds : turbo_rounds;
    bool ok = true;
    if (burst.control && (ok = decode(job, report, *burst.control, context, rounds))) {
        report.control = d_reader.data();
    }
    // A packet is its control bytes too, so it is not delivered without them.
    if (ok && burst.payload &&
        (ok = decode(job, report, *burst.payload, context, rounds))) {
        report.payload = d_reader.data();
    }
    if (ok || d_samples.end() >= report.offset + report.length) {
        report.outcome = ok ? burst_report::verdict::ok : burst_report::verdict::payload;
    }
    report.shed = hurry && !ok;
    measure(report);
}

void burst_decoder::measure(burst_report& report)
{
    report.rounds = d_reader.rounds();
    if (d_settings.snapshots) {
        report.snapshot = d_reader.take_snapshot();
    }
    if (report.outcome == burst_report::verdict::ok || d_settings.measures) {
        report.quality = d_reader.measure();
    }
}

} // namespace gr::otfs::packet
