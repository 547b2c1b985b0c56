// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "sync/capture.h"

namespace gr::otfs::sync {

/*!
 * Takes steady tones out of a burst: spurs, and the leak of the sender's carrier. Returns
 * the most that one antenna had.
 *
 * A tone is a peak of the averaged spectrum that stands out from the bins around it. Each
 * is subtracted, and fitted again once its neighbours are gone (RELAX; Li and Stoica,
 * 1996). Further looks find the tones that a close neighbour hid. At last each amplitude
 * is smoothed over time: over the whole burst for a pure tone, which costs the signal
 * next to nothing, and for less if it fades or has phase noise.
 *
 * \param look_until the sample before which tones are looked for. The spectrum of what
 * follows may have lines of its own, as bare pilots make.
 */
OTFS_API int remove_tones(capture& samples, int64_t look_until);

/*!
 * The same for pure tones that are too faint for remove_tones. They are peaks of one long
 * periodogram, in which a preamble would have peaks too.
 *
 * \param look_from the sample from which tones are looked for, after the preamble
 */
OTFS_API int remove_faint_tones(capture& samples, int64_t look_from);

} // namespace gr::otfs::sync
