// SPDX-License-Identifier: GPL-3.0-or-later
// The synchroniser's parts, on signals whose time, frequency and tones are known.
#include "channel/noise.h"
#include "expect.h"
#include "sync/acquisition.h"
#include "sync/tones.h"
#include "values/turns.h"

#include <array>
#include <limits>

namespace {

using namespace gr::otfs;
using namespace gr::otfs::sync;
using row = std::vector<gr_complex>;

row noise(int count, float power, int seed)
{
    row samples(count);
    dsp::add_noise(samples.data(), count, power, seed, 0);
    return samples;
}

void append(sample_queue& queue, const row& samples, int first, int count)
{
    const gr_complex* input = samples.data();
    queue.append(&input, first, count);
}

capture capture_of(const row& samples)
{
    sample_queue queue(1);
    append(queue, samples, 0, static_cast<int>(samples.size()));
    capture all;
    all.assign(queue);
    return all;
}

std::vector<candidate> search(const row& samples, int segment_len, int piece)
{
    const auto length = static_cast<int>(samples.size());
    sample_queue queue(1);
    burst_search searcher(1, segment_len);
    std::vector<candidate> found;
    for (int done = 0; done < length; done += piece) {
        append(queue, samples, done, std::min(piece, length - done));
        searcher.scan(queue, found);
    }
    return found;
}

//! From the pulse's closed form. \p where has the preamble's first symbol.
void add_preamble(const burst_shape& shape, const alignment& where, row& samples)
{
    const auto pulse_at = [](double t) {
        constexpr double b = 0.2;
        return (std::sin(GR_M_PI * t * (1 - b)) +
                4 * b * t * std::cos(GR_M_PI * t * (1 + b))) /
               (GR_M_PI * t * (1 - 16 * b * b * t * t));
    };
    for (int k = 0; k < shape.preamble_len(); k++) {
        const double symbol = segment_signs.at(k / shape.segment_len()) *
                              shape.segment[k % shape.segment_len()];
        const double peak = where.time + 2 * k;
        for (auto n = static_cast<int>(peak) - 16; n <= peak + 16; n++) {
            samples[n] += gr_complex(symbol * pulse_at((n - peak) / 2) *
                                     phasor(where.frequency * n / 2));
        }
    }
}

void a_preamble_is_found_where_it_is()
{
    for (const int length : { 32, 128 }) {
        const std::array shapes{ burst_shape({ 0.2, 8 }, 0xE9A841EC, length),
                                 burst_shape({ 0.2, 8 }, 0x720C9ED5, length) };
        const std::array<wanted_burst, 2> wanted{ { { &shapes[0], 1e-4 },
                                                    { &shapes[1], 1e-4 } } };
        int sent = 0;
        for (const alignment where : { alignment{ 1000.01, 0 },
                                       alignment{ 1511.3, 0.15 },
                                       alignment{ 700.6, -0.0471 } }) {
            sent = 1 - sent;
            row samples = noise(3000 + 40 * length, 0.2F, length);
            add_preamble(shapes.at(sent), where, samples);

            const std::vector<candidate> found = search(samples, length, 100'000);
            expect(found.size() == 1, found.size(), " candidates");
            expect(std::abs(found[0].where.time - where.time) < length, "the rough time");
            const std::vector<candidate> again = search(samples, length, 37);
            expect(again.size() == 1 && again[0].where.time == found[0].where.time &&
                       again[0].where.frequency == found[0].where.frequency,
                   "the search depends on how the stream is cut");

            const preamble_fix fix = acquisition()
                                         .acquire(capture_of(samples), found[0], wanted)
                                         .value_or(preamble_fix{ -1, {}, 0, 0, 0, {} });
            expect(fix.shape == sent, "preamble ", fix.shape, " for ", sent);
            expect(std::abs(fix.strongest.time - where.time) < 0.15,
                   "time ",
                   fix.strongest.time);
            expect(std::abs(fix.strongest.frequency - where.frequency) < 0.02 / length,
                   "frequency ",
                   fix.strongest.frequency);
        }
    }
}

void noise_is_no_preamble()
{
    const burst_shape shape({ 0.2, 8 }, 0xE9A841EC, shortest_segment);
    const wanted_burst wanted{ &shape, 1e-4 };
    const capture samples = capture_of(noise(20'000, 1, 3));
    acquisition second_stage;
    for (int time = 0; time < 20'000; time += 500) {
        const candidate guess{ { 1.0 * time, 0 }, shortest_segment, false };
        expect(!second_stage.acquire(samples, guess, { &wanted, 1 }), "a fix at ", time);
    }
}

//! The share of \p signal's power by which \p heard differs from it.
double error_in(const capture& heard, const row& signal)
{
    double error = 0;
    for (size_t n = 0; n < signal.size(); n++) {
        error += std::norm(heard.of(0)[n] - signal[n]) / signal.size();
    }
    return error;
}

capture with_tones(row samples, int tones, double amplitude, double gap)
{
    for (int tone = 0; tone < tones; tone++) {
        for (size_t n = 0; n < samples.size(); n++) {
            samples[n] += gr_complex(amplitude * phasor((0.1234 - gap * tone) * n));
        }
    }
    return capture_of(samples);
}

void tones_go_and_the_signal_stays()
{
    const row signal = noise(16'000, 1, 4);
    for (const double gap : { 0.171, 4e-3, 1e-3, 3e-4 }) {
        for (const int tones : { 0, 1, 3 }) {
            capture heard = with_tones(signal, tones, 3, gap);
            const int found = remove_tones(heard, heard.end());
            expect(found == tones, found, " tones found of ", tones, " at gaps of ", gap);
            const double error = error_in(heard, signal);
            expect(error < 0.01, tones, " tones at gaps of ", gap, " leave ", error);
        }
    }
}

void faint_tones_go_too()
{
    const row signal = noise(16'000, 1, 4);
    for (const int tones : { 0, 1, 3 }) {
        capture heard = with_tones(signal, tones, 0.05, 0.171);
        const int found = remove_faint_tones(heard, heard.begin());
        expect(found == tones, found, " faint tones found of ", tones);
        const double error = error_in(heard, signal);
        expect(error < 1.5e-3, tones, " faint tones leave ", error);
    }
}

void the_queue_keeps_samples_by_their_index()
{
    constexpr int length = 30'000;
    const std::array rows{ noise(length, 1, 5), noise(length, 1, 6) };
    const std::array inputs{ rows[0].data(), rows[1].data() };
    sample_queue queue(2);
    for (int done = 0; done < length; done += 3000) {
        queue.append(inputs.data(), done, 3000);
    }
    row spare;
    const auto check = [&](const sample_queue& part, int from, int count) {
        const gr_complex* read = part.read(1, from, count, spare);
        for (int n = from; n < from + count; n++) {
            const bool here = n >= part.begin() && n < part.end();
            expect(read[n - from] == (here ? rows[1][n] : gr_complex()), "sample ", n);
        }
    };
    for (const int from : { -50, 0, 8100, 8192, length - 50, length + 5 }) {
        check(queue, from, 100);
    }

    // A part outlives the queue's own hold on it, and the chunks being used again.
    const sample_queue part = queue.part(8000, 17'000);
    queue.release(25'000);
    expect(queue.begin() > 17'000 && queue.begin() <= 25'000, "what was released");
    check(queue, 20'000, 10'000);
    queue.append(inputs.data(), 0, length);
    expect(part.begin() == 8000 && part.end() == 17'000, "the part's ends");
    check(part, 7000, 11'000);
}

void the_queue_zeroes_what_is_no_sample()
{
    using limits = std::numeric_limits<float>;
    sample_queue queue(1);
    append(queue, { limits::quiet_NaN(), { 0, limits::infinity() }, 1e30F, 2 }, 0, 4);
    row kept(4);
    queue.copy(0, 0, 4, kept.data());
    expect(kept == row{ 0, 0, 0, 2 }, "a wild value was kept");
}

} // namespace

int main()
{
    return run_tests(a_preamble_is_found_where_it_is,
                     noise_is_no_preamble,
                     tones_go_and_the_signal_stays,
                     faint_tones_go_too,
                     the_queue_keeps_samples_by_their_index,
                     the_queue_zeroes_what_is_no_sample);
}
