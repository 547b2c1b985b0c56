// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "estimation/delay_modes.h"
#include "estimation/doppler_comb.h"
#include "estimation/pilot_reader.h"

namespace gr::otfs::dsp {

struct estimation_options {
    bool closed = false; //!< embedded pilots are sent once more, after the last block
    //! Weigh delay_modes in place of the taps, which gains up to a dB at a high SNR.
    bool learns_modes = false;
};

//! The delay taps of one frame over time. It must not outlive its estimator.
class OTFS_API tap_estimate : public channel_view
{
public:
    //! Powers at one receive antenna. All are zero if it has no finite signal.
    struct antenna {
        double signal = 0;
        double noise = 0;
        double error = 0;          //!< what the error of the taps adds to the noise
        double sounding_noise = 0; //!< as the pilots see it, on one sounding
    };

    int tx_antennas() const override
    {
        return gains.lanes() / comb->taps() / rx_antennas();
    }
    int rx_antennas() const override { return static_cast<int>(antennas.size()); }
    double power(int rx) const override { return antennas[rx].signal; }
    paths as_paths(span<const float> weights) const override
    {
        return comb->to_paths(gains, delays, weights);
    }
    void as_curves(const frame& /*frame*/,
                   span<const float> weights,
                   tap_curves& curves) const override
    {
        comb->to_curves(gains, delays, weights, curves);
    }

    const doppler_comb* comb = nullptr;
    planes gains;            //!< of the comb's lines
    std::vector<int> delays; //!< of the taps that stand out from the noise
    std::vector<antenna> antennas;
    delay_modes modes; //!< what the weights were applied to
    planes soundings;  //!< as pilot_reader gives them
};

/*!
 * \brief Wiener interpolation of each delay tap between the soundings of a frame's
 * pilots.
 *
 * Limited to max_doppler, a tap's soundings y lie in the span of a few Slepian sequences
 * u[i], the eigenvectors of their covariance, with eigenvalues e[i] (Zemen and
 * Mecklenbraeuker, IEEE Trans. Signal Process. 53(9), 2005). What lies outside that span
 * is noise, of variance n. What lies inside gives the tap's power p. The estimate weighs
 * each sequence's coefficient u[i] . y by
 *
 *     p e[i] / (p e[i] + n)
 *
 * For OFDM this is the two-dimensional Wiener filter for a measured delay profile, as
 * taps at different delays are independent. Each receive antenna has its own noise. One
 * thread at a time.
 */
class OTFS_API tap_estimator
{
public:
    explicit tap_estimator(const pilots& pilots, estimation_options options = {});

    const doppler_comb& comb() const { return d_comb; }
    const pilot_reader& reader() const { return d_reader; }

    //! \param closing as for pilot_reader
    void estimate(observation& seen, span<const gr_complex> closing, tap_estimate& found);

    /*!
     * Each tap is sounded at its own offset in a block. These shift the gains of the
     * comb's lines from the start of a block to that time, and back. \p in may be \p out.
     */
    void to_sounding_times(const planes& in, planes& out) const;
    void from_sounding_times(const planes& in, planes& out) const;

private:
    void shift_phases(const planes& in, bool back, planes& out) const;
    void design();
    double
    sounding_noise(const planes& soundings, int first, int count, double spare) const;
    bool shrink(int column, tap_estimate::antenna& own);
    void remove_interference(tap_estimate& found) const;

    pilots d_pilots;
    bool d_learns_modes;
    doppler_comb d_comb;
    pilot_reader d_reader;
    std::vector<double> d_eigenvalues;   // of the sequences in the span, falling
    int d_strong = 0;                    // how many of them a tap's power is read from
    std::vector<gr_complex> d_analysis;  // [sequence][instant]
    std::vector<gr_complex> d_synthesis; // [line][sequence]
    std::vector<gr_complex> d_phases;    // [line][tx][tap]: at a sounding's offset
    planes d_coefficients;               // [sequence], columns across the lanes
};

/*!
 * The power of a tap, from the energy of \p count of its coefficients. Zero unless they
 * stand out by a standard deviation.
 * \param noise what they would hold without the tap
 * \param gain what a tap of power 1 would add
 */
inline double tap_power(double energy, int count, double noise, double gain)
{
    return energy > (1 + 1 / std::sqrt(count)) * noise ? (energy - noise) / gain : 0;
}

} // namespace gr::otfs::dsp
