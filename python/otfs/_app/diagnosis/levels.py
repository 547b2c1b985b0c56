# SPDX-License-Identifier: GPL-3.0-or-later
"""Too much level: a converter that clips, and an amplifier that compresses."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from ..radio.reports import Report
from ..recording import Samples
from .evidence import median
from .finding import Finding, decibels

_BLOCK = 256
_LEAST_CLIPPED = 0.005
_FEWEST_LEVELS = 8
# Format 2's own cancelled peaks, and a cheap radio's IQ imbalance, stay below this.
_HARMLESS_DB = 21
_LEAST_GAP_DB = 3
_FLATTENED_GAP_DB = 1
# Data is near to Gaussian, whose 98th percentile is 5.9 dB above its mean power. Noise
# and echoes cannot lower that, and pilots and guards raise it.
_CREST_SHARE = 0.98
_LEAST_CREST_DB = 5.5


def _clipped_share(row: Samples) -> float:
    """The share of a signal's I and Q values that are stuck at the converter's ends."""
    blocks = row[: len(row) // _BLOCK * _BLOCK].reshape(-1, _BLOCK)
    if not blocks.size:
        return 0.0
    powers = blocks.var(axis=1)
    loud = blocks[powers >= powers.max() / 4].ravel()
    share = 0.0
    for part, other in (loud.real, loud.imag), (loud.imag, loud.real):
        span = float(np.ptp(part))
        # The noise of an idle converter has few levels, and so is often at its ends.
        if span == 0 or (span < 1.8 and len(np.unique(part[:4096])) < _FEWEST_LEVELS):
            continue
        for depth in part.max() - part, part - part.min():
            stuck = depth <= 0.002 * span
            piled = stuck.sum() > 8 + 1.5 * np.sum(~stuck & (depth < 0.01 * span))
            # A tone or a limited envelope reaches its extreme in I only where Q is 0.
            if piled and other[stuck].std() > 0.07 * span:
                share += stuck.mean() / 2
    return share


def _clipping_sdr_db(share: float) -> float:
    """Signal over distortion, by Bussgang's theorem, for a Gaussian so often clipped."""
    normal = NormalDist()
    level = normal.inv_cdf(1 - min(share, 0.999) / 2)
    gain = 2 * normal.cdf(level) - 1
    power = gain - 2 * level * normal.pdf(level) + level**2 * (1 - gain)
    return decibels(gain**2 / (power - gain**2))


def clipping(samples: Samples) -> Finding | None:
    """From the radio's own samples, since resampling or a shift hides it."""
    share = max(map(_clipped_share, samples))
    if share < _LEAST_CLIPPED:
        return None
    return Finding(
        "clipped",
        f"the signal is clipped: {share:.1%} of its I and Q values are at the "
        "converter's limit",
        "lower the receive gain",
        {"clipped_share": share, "distortion_db": -_clipping_sdr_db(share)},
    )


def compression(
    reports: Sequence[Report], gap_db: float = _LEAST_GAP_DB
) -> Finding | None:
    """Distortion comes and goes with the data, so the gaps between pilots lack it."""
    snr_db, pilot_snr_db = median(reports, "snr_db"), median(reports, "pilot_snr_db")
    if snr_db is None or pilot_snr_db is None or pilot_snr_db - snr_db < gap_db:
        return None
    distortion_db = decibels(
        math.pow(10, -snr_db / 10) - math.pow(10, -pilot_snr_db / 10)
    )
    if distortion_db < -_HARMLESS_DB:
        return None
    return Finding(
        "compressed",
        f"the signal is compressed: distortion holds its SNR at {snr_db:.0f} dB, "
        f"where noise alone would allow {pilot_snr_db:.0f} dB",
        "an amplifier is overdriven: lower the transmit gain, or else the receive gain",
        {"snr_db": snr_db, "pilot_snr_db": pilot_snr_db, "distortion_db": distortion_db},
    )


def flattened(lost: Sequence[Report]) -> Finding | None:
    """Compression that shows in the envelope, however little margin the noise leaves."""
    crests: list[float] = []
    for report in lost:
        if report["outcome"] == "payload":
            samples = report.first_samples()
            # The first half may hold the preamble, whose envelope is flat by design.
            last_half = samples[len(samples) - len(samples) // (2 * _BLOCK) * _BLOCK :]
            powers = abs(last_half.reshape(-1, _BLOCK).astype(complex)) ** 2
            powers = powers[powers.any(axis=1)]
            crests.extend(np.quantile(row, _CREST_SHARE) / row.mean() for row in powers)
    if not crests or decibels(float(np.median(crests))) > _LEAST_CREST_DB:
        return None
    return compression(lost, _FLATTENED_GAP_DB)
