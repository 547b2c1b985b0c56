// SPDX-License-Identifier: GPL-3.0-or-later
#include "detection/methods.h"
#include "values/checks.h"

#include <array>

namespace gr::otfs::dsp {

extern const method mp_method, ep_method, lmmse_method, mrc_method, onetap_method;

span<const method* const> methods()
{
    static const std::array table{
        &mp_method, &ep_method, &lmmse_method, &mrc_method, &onetap_method
    };
    return table;
}

const method& method_of(const detector_options& options)
{
    const auto index = static_cast<size_t>(options.method);
    if (index >= methods().size()) {
        refuse("there is no detector method number ", index);
    }
    return *methods()[index];
}

std::unique_ptr<detector> detector::make(const detector_setup& setup)
{
    const detector_options& options = setup.options;
    antenna_count("rx_antennas", setup.rx_antennas);
    if (options.damping && !(*options.damping > 0 && *options.damping <= 1)) {
        refuse("damping must be above 0 and at most 1, not ", *options.damping);
    }
    in_range("max_iterations", options.max_iterations.value_or(1), 1, limits::iterations);
    in_range("epsilon", options.epsilon, 0, 1);
    in_range("max_taps", options.max_taps, 1, limits::paths);
    const frame& frame = setup.format.frame();
    constexpr double floats_a_bin = 8; // about the least that any method holds
    check_memory(floats_a_bin * frame.seen_delay_bins() * padded(frame.doppler_bins()) *
                 setup.format.tx_antennas() * setup.rx_antennas);
    return method_of(options).make(setup);
}

} // namespace gr::otfs::dsp
