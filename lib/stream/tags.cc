// SPDX-License-Identifier: GPL-3.0-or-later
#include "stream/tags.h"

#include "stream/dictionary.h"
#include "values/checks.h"

#include <algorithm>
#include <limits>

#include <numeric>

namespace gr::otfs::stream {
namespace {

pmt::pmt_t field(const pmt::pmt_t& dict,
                 const char* name,
                 bool (*has_type)(const pmt::pmt_t&),
                 const char* type)
{
    pmt::pmt_t value = find_entry(dict, name);
    if (!value || !has_type(value)) {
        refuse("a channel tag must be a dictionary in which ", name, " is ", type);
    }
    return value;
}

std::vector<double> reals(const pmt::pmt_t& dict, const char* name)
{
    const auto has_type = [](const pmt::pmt_t& x) { return pmt::is_f64vector(x); };
    return pmt::f64vector_elements(field(dict, name, has_type, "an f64vector"));
}

int antennas(const pmt::pmt_t& dict, const char* name)
{
    const auto has_type = [](const pmt::pmt_t& x) { return pmt::is_integer(x); };
    const long count = pmt::to_long(field(dict, name, has_type, "an integer"));
    return static_cast<int>(in_range(name, count, 1, limits::antennas));
}

//! Scaled to a mean of \p noise_var unless that is 0, so that a block which knows only
//! that entry can still change the noise.
std::vector<float> noise_vars(const pmt::pmt_t& dict, double noise_var)
{
    if (!find_entry(dict, "noise_vars")) {
        return {};
    }
    const auto has_type = [](const pmt::pmt_t& x) { return pmt::is_f32vector(x); };
    std::vector<float> each =
        pmt::f32vector_elements(field(dict, "noise_vars", has_type, "an f32vector"));
    const double total = std::accumulate(each.begin(), each.end(), 0.0);
    if (noise_var > 0 && total > 0) {
        const double scale = noise_var * static_cast<double>(each.size()) / total;
        for (float& own : each) {
            own = static_cast<float>(own * scale);
        }
    }
    return each;
}

} // namespace

const pmt::pmt_t& frame_key()
{
    static const pmt::pmt_t key = pmt::mp("otfs_frame");
    return key;
}

const pmt::pmt_t& channel_key()
{
    static const pmt::pmt_t key = pmt::mp("otfs_channel");
    return key;
}

const pmt::pmt_t& true_channel_key()
{
    static const pmt::pmt_t key = pmt::mp("otfs_true_channel");
    return key;
}

const pmt::pmt_t& lost_key()
{
    static const pmt::pmt_t key = pmt::mp("otfs_lost");
    return key;
}

const pmt::pmt_t& decoded_key()
{
    static const pmt::pmt_t key = pmt::mp("otfs_decoded");
    return key;
}

pmt::pmt_t to_pmt(const channel_state& channel)
{
    const paths& paths = channel.paths;
    dictionary dict;
    dict.add("delays", pmt::init_f64vector(paths.delays().size(), paths.delays()));
    dict.add("dopplers", pmt::init_f64vector(paths.dopplers().size(), paths.dopplers()));
    dict.add("gains", pmt::init_c32vector(paths.gains().size(), paths.gains()));
    dict.add_whole("tx_antennas", paths.tx_antennas());
    dict.add_whole("rx_antennas", paths.rx_antennas());
    dict.add_real("noise_var", channel.noise_var);
    if (channel.noise_vars.size() > 1) {
        dict.add("noise_vars",
                 pmt::init_f32vector(channel.noise_vars.size(), channel.noise_vars));
    }
    return dict.value();
}

channel_state channel_from_pmt(const pmt::pmt_t& value)
{
    const auto is_gains = [](const pmt::pmt_t& x) { return pmt::is_c32vector(x); };
    const auto is_number = [](const pmt::pmt_t& x) {
        return pmt::is_real(x) || pmt::is_integer(x);
    };
    const double noise_var =
        in_range("noise_var",
                 pmt::to_double(field(value, "noise_var", is_number, "a real number")),
                 0,
                 std::numeric_limits<float>::max());
    return { paths(
                 reals(value, "delays"),
                 reals(value, "dopplers"),
                 pmt::c32vector_elements(field(value, "gains", is_gains, "a c32vector")),
                 antennas(value, "tx_antennas"),
                 antennas(value, "rx_antennas")),
             static_cast<float>(noise_var),
             noise_vars(value, noise_var) };
}

channel_state channel_from_tags(const pmt::pmt_t& estimate, const pmt::pmt_t& truth)
{
    if (!estimate && !truth) {
        refuse("it has no channel tag: put a channel_estimator before the detector, or "
               "set tag_channel in the emulator");
    }
    return channel_from_pmt(estimate ? estimate : truth);
}

void merge_tags(std::vector<tag_t>& merged, const std::vector<tag_t>& tags)
{
    for (const tag_t& tag : tags) {
        const auto [first, last] = std::equal_range(merged.begin(), merged.end(), tag);
        const bool known = std::any_of(first, last, [&tag](const tag_t& other) {
            return pmt::eqv(other.key, tag.key) && pmt::equal(other.value, tag.value);
        });
        if (!known) {
            merged.insert(last, tag);
        }
    }
}

} // namespace gr::otfs::stream
