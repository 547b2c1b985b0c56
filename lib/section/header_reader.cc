// SPDX-License-Identifier: GPL-3.0-or-later
#include "section/header_reader.h"
#include "sync/tones.h"

namespace gr::otfs::section {

void repairs::apply(sync::capture& samples, int64_t look_until)
{
    if (swapped) {
        samples.conjugate();
    }
    if (tones > 0) {
        tones = sync::remove_tones(samples, look_until);
    }
}

std::optional<sync::preamble_fix> acquire(sync::acquisition& stage,
                                          sync::capture& samples,
                                          const sync::candidate& found,
                                          span<const sync::wanted_burst> wanted,
                                          repairs& done)
{
    done = {};
    if (!found.has_tones) {
        if (auto fix = stage.acquire(samples, found, wanted)) {
            return fix;
        }
    }
    done.tones = sync::remove_tones(samples, samples.end());
    return found.has_tones || done.tones > 0 ? stage.acquire(samples, found, wanted)
                                             : std::nullopt;
}

bool read_header(reader& sections,
                 sync::capture& samples,
                 const sync::pulse& shape,
                 sync::preamble_fix& fix,
                 int start,
                 const plan& header,
                 repairs& done)
{
    constexpr int turbo_rounds = 4;
    const auto read = [&](bool swapped, int rounds) {
        if (swapped != done.swapped) {
            samples.conjugate();
            fix.strongest.frequency *= -1;
            done.swapped = swapped;
        }
        sections.load(samples, shape, fix, start, header, {});
        return sections.decode(rounds);
    };
    if (read(/*swapped=*/false, 0) || read(/*swapped=*/true, 0)) {
        return true;
    }
    if (done.tones == 0) {
        done.tones = sync::remove_tones(samples, samples.end());
    }
    // The usual way comes last, so that a failure is measured that way.
    return read(/*swapped=*/true, turbo_rounds) || read(/*swapped=*/false, turbo_rounds);
}

} // namespace gr::otfs::section
