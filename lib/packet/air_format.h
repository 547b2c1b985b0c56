// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "packet/scheme.h"
#include "section/section.h"
#include "sync/acquisition.h"
#include <gnuradio/otfs/air_settings.h>

namespace gr::otfs::packet {

using coding::bytes;

constexpr int max_payload = 8192;
constexpr int header_len = 8;
//! The mean power of each antenna between a burst's pads: 12 dB below full scale.
constexpr double signal_power = 1.0 / 16;

struct header {
    packet::scheme scheme;
    int length = 0; //!< of the payload, in bytes
    uint32_t sequence = 0;
    int control_length = 0; //!< in bytes
};

//! A section, and where it starts in symbols after the preamble's first.
struct placed_section {
    int start;
    section::plan plan;

    int end() const { return start + plan.symbols(); }
};

//! Everything about one burst that its header settles. Lengths are in symbols.
struct burst_plan {
    const sync::burst_shape* shape;
    const sync::burst_shape* spare; //!< a second preamble just before that one, or null
    int pad;                        //!< silence before all
    int length;   //!< from the preamble's start to the end of the silence after the last
                  //!< section
    double level; //!< the RMS that the sections' amplitudes refer to
    double preamble_height; //!< over that
    //! Peaks above this are cancelled, which costs a little distortion. Unset for none.
    std::optional<float> peak_limit;
    placed_section header;
    std::optional<placed_section> control;
    std::optional<placed_section> payload;

    int start() const { return pad + (spare != nullptr ? spare->preamble_len() : 0); }
    int samples() const { return sync::samples_per_symbol * (start() + length); }
    int end() const { return (payload ? *payload : control ? *control : header).end(); }
};

//! One version of the air interface, with its layout. docs/ specifies them. Immutable.
class OTFS_API air_format
{
public:
    //! \throws std::invalid_argument saying what can be met, if the layout cannot
    static std::shared_ptr<const air_format> make(const air_settings& settings);
    //! All that a receiver with these settings listens for.
    static std::vector<std::shared_ptr<const air_format>>
    all(const air_settings& settings);
    virtual ~air_format() = default;

    virtual int version() const = 0;
    virtual int max_control() const = 0; //!< bytes
    //! \throws std::invalid_argument naming what this format allows
    virtual scheme scheme_named(int antennas,
                                const std::string& constellation,
                                const std::string& code_rate) const = 0;

    //! Its preambles. Each announces a header of its own size.
    virtual std::vector<sync::wanted_burst> preambles() const = 0;
    virtual placed_section header_after(int preamble) const = 0;

    virtual bytes pack(const header& head) const = 0;
    //! Nothing for another size or version, or a field out of range.
    virtual std::optional<header> parse(const bytes& packed) const = 0;
    virtual burst_plan plan(const header& head) const = 0;
};

std::shared_ptr<const air_format> make_format_1();
std::shared_ptr<const air_format> make_format_2(const air_settings& settings);

} // namespace gr::otfs::packet
