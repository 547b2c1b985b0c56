// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "section/reader.h"

namespace gr::otfs::section {

//! What was done to a burst's samples before they could be read.
struct repairs {
    bool swapped = false; //!< I and Q
    int tones = 0;

    //! Does the same to another capture of the burst.
    //! \param look_until as for remove_tones
    void apply(sync::capture& samples, int64_t look_until);
};

/*!
 * Acquires a candidate, with tones taken out of \p samples if the search noticed any, or
 * if it fails with them in. \p done starts afresh, and says how many there were.
 */
OTFS_API std::optional<sync::preamble_fix> acquire(sync::acquisition& stage,
                                                   sync::capture& samples,
                                                   const sync::candidate& found,
                                                   span<const sync::wanted_burst> wanted,
                                                   repairs& done);

/*!
 * Reads the section that follows a preamble. The preamble is real, so it looks the same
 * with I and Q swapped, and only the header can tell. If neither way works, tones are
 * looked for.
 *
 * \param samples and \p fix are left as the header was read, and \p done says how
 * \returns whether the CRC holds. \p sections has the bytes, or what it could measure.
 */
OTFS_API bool read_header(reader& sections,
                          sync::capture& samples,
                          const sync::pulse& shape,
                          sync::preamble_fix& fix,
                          int start,
                          const plan& header,
                          repairs& done);

} // namespace gr::otfs::section
