// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "simd/planes.h"
#include "sync/burst_shape.h"
#include "sync/capture.h"

namespace gr::otfs::sync {

//! The most symbols that match() takes at once. They stay in the first-level cache.
constexpr int match_batch = 256;
//! The samples that match() reads for so many symbols: more than it needs, in whole
//! vectors.
inline int match_span(const pulse& shape, int count)
{
    return 2 * dsp::padded(count + 2 * shape.reach());
}

/*!
 * Shifts samples down in frequency, and applies the matched filter.
 * \param samples the first symbol peaks 2 reach + \p fraction samples in, with a fraction
 * from 0 to 1
 * \param frequency in cycles a sample
 * \param phase of the first sample, in cycles
 * \param real, imaginary get \p count symbols
 */
void match(const pulse& shape,
           const gr_complex* samples,
           double fraction,
           double frequency,
           double phase,
           int count,
           float* real,
           float* imaginary);

/*!
 * Turns samples into symbols. Samples that \p samples lacks count as zero. The carrier's
 * phase runs on from one call to the next, if the frequency is the same.
 * \param symbols becomes [antenna][count]
 */
OTFS_API void read_symbols(const capture& samples,
                           const pulse& shape,
                           const alignment& where,
                           int count,
                           std::vector<gr_complex>& symbols);

//! Multiplies row r of \p count from \p first on by factors[lane] exp(-j 2 pi \p
//! frequency r).
void turn_rows(dsp::planes& rows,
               int first,
               int count,
               const dsp::planes& factors,
               double frequency);

} // namespace gr::otfs::sync
