// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "waveform/raised_cosine.h"

#include <cmath>
#include <vector>

namespace gr::otfs::dsp {

/*!
 * \brief What all antenna pairs share: where the paths are, and the shape of the pulse.
 *
 * The values are each path's delay and Doppler shift, in bins, and last the square of the
 * raised cosine's roll-off. By the roll-off itself the pulse has no slope at the sinc.
 */
struct geometry {
    static constexpr double nominal_pulse = nominal_roll_off * nominal_roll_off;
    static constexpr double radio_pulse = burst_roll_off * burst_roll_off;

    static int delay_index(int path) { return 2 * path; }
    static int doppler_index(int path) { return 2 * path + 1; }
    int pulse_index() const { return parameters() - 1; }

    int parameters() const { return static_cast<int>(values.size()); }
    int size() const { return parameters() / 2; }
    double delay(int path) const { return values[delay_index(path)]; }
    double doppler(int path) const { return values[doppler_index(path)]; }
    double pulse() const { return values.back(); }
    double roll_off() const { return std::sqrt(pulse()); }

    //! Whether the pulse is the six taps of delay_taps, with which `paths` are applied.
    bool is_nominal() const { return !fits_pulse && pulse() == nominal_pulse; }

    void add(double delay, double doppler)
    {
        values.insert(values.end() - 1, { delay, doppler });
    }
    void remove(int path)
    {
        const auto first = values.begin() + delay_index(path);
        values.erase(first, first + 2);
    }

    //! Whether another path has much the same taps, and is less than a Doppler bin away.
    bool is_crowded(int path) const
    {
        for (int other = 0; other < size(); other++) {
            if (other != path && std::abs(delay(other) - delay(path)) < 0.6 &&
                std::abs(doppler(other) - doppler(path)) < 0.9) {
                return true;
            }
        }
        return false;
    }

    std::vector<double> values{ nominal_pulse };
    bool fits_pulse = false; //!< or else the pulse is held
};

} // namespace gr::otfs::dsp
