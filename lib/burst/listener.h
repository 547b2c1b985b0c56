// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "burst/aligner.h"
#include "section/header_reader.h"

namespace gr::otfs::burst {

//! What became of a burst whose preamble was found.
struct heard_burst {
    enum class verdict {
        ok,
        header,    //!< its CRC failed
        mismatch,  //!< it belongs to a link with other settings
        truncated, //!< samples were lost within it, or the stream ended
    };

    verdict outcome = verdict::header;
    int64_t offset = 0; //!< the sample at which the preamble starts
    int64_t length = 0; //!< in samples, as far as it is known
    header head{};
    section::repairs repairs;
    sync::levels levels;
    section::link_quality quality; //!< of the header
    aligned_frames frames;
};

//! Finds a link's bursts in a stream of samples. Any samples are allowed. One thread at a
//! time.
class OTFS_API listener
{
public:
    listener(const layout& where, int rx_antennas);

    //! \param samples \p count for each antenna
    void push(const gr_complex* const* samples, int count);
    /*!
     * The next burst whose samples have all come, or null. It is valid until the next
     * call.
     * \param ended whether no more will come
     */
    const heard_burst* next(bool ended);
    //! The samples pushed so far.
    int64_t position() const { return d_samples.end(); }

private:
    int64_t begin_of(const sync::candidate& found) const;
    bool read_header(const sync::candidate& found);
    sync::wanted_burst wanted() const;
    void read_frames();

    const layout& d_layout;
    sync::sample_queue d_samples;
    sync::burst_search d_search;
    std::vector<sync::candidate> d_candidates;
    // Of the first of those, once its header is read
    std::optional<sync::preamble_fix> d_fix;
    sync::capture d_capture;
    sync::acquisition d_acquisition;
    section::reader d_reader;
    aligner d_aligner;
    heard_burst d_burst;
};

} // namespace gr::otfs::burst
