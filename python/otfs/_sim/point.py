# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs.Point: the counts at one SNR, and the rates and intervals that they give."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .trial import Batch

_RISK = 0.05  # intervals hold the true rate 95% of the time


def _clopper_pearson(errors: float, trials: float) -> tuple[float, float]:
    """The exact binomial interval. With no errors, all the risk goes to its upper end."""
    from scipy.special import betaincinv

    if errors == 0:
        return 0.0, 1 - _RISK ** (1 / trials) if trials else 1.0
    low = betaincinv(errors, trials - errors + 1, _RISK / 2)
    high = (
        betaincinv(errors + 1, trials - errors, 1 - _RISK / 2) if errors < trials else 1
    )
    return float(low), float(high)


@dataclass(frozen=True, kw_only=True)
class Point:
    """The counts at one SNR. A rate is NaN until a frame has run."""

    snr_db: float
    """At each receive antenna."""
    frames: int = 0
    """The data frames that were counted."""
    bits: int = 0
    """The information bits in them."""
    bit_errors: int = 0
    """The wrong ones among those."""
    frame_errors: int = 0
    """The frames with a wrong bit, or that failed to decode."""
    detect_seconds: float = 0.0
    """CPU time in detector and decoder, summed over the workers."""
    total_iterations: int = 0
    """The detector's, summed over the frames."""
    total_squared_bit_errors: int = 0
    """The sum of the squares of each frame's bit errors, for `ber_interval`."""
    total_estimation_error: float | None = None
    """Summed over the frames, or None if the channel was not estimated."""
    total_rounds: int = 0
    """A coded link's rounds of detecting and decoding, summed over the frames."""
    ebn0_db: float | None = field(default=None, compare=False)
    """With the energy of pilots and prefixes counted. A sweep fills it in."""
    spectral_efficiency: float | None = field(default=None, compare=False)
    """In bit/s/Hz, with guards and pilots counted. A sweep fills it in."""
    extra: Mapping[str, Any] = field(default_factory=dict, hash=False)
    """Further keys of the point in a result file, with values that JSON can hold."""

    @property
    def ber(self) -> float:
        """The bit error rate."""
        return self.bit_errors / self.bits if self.bits else math.nan

    @property
    def fer(self) -> float:
        """The share of frames with a wrong bit on any antenna, or that fail to decode."""
        return self._mean(self.frame_errors)

    @property
    def mean_iterations(self) -> float:
        """The detector's iterations for a frame."""
        return self._mean(self.total_iterations)

    @property
    def mean_rounds(self) -> float:
        """How often a frame went through detector and decoder; 0 without a code."""
        return self._mean(self.total_rounds)

    @property
    def nmse_db(self) -> float | None:
        """The estimation error in dB, or None if the channel was not estimated."""
        error = self.estimation_error
        if error is None:
            return None
        return 10 * math.log10(error) if error else -math.inf

    @property
    def estimation_error(self) -> float | None:
        """E||H - estimate||^2 / E||H||^2, or None if the channel was not estimated."""
        total = self.total_estimation_error
        return None if total is None else self._mean(total)

    @property
    def fer_interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the FER."""
        return _clopper_pearson(self.frame_errors, self.frames)

    @property
    def ber_interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the BER, with frames as the independent trials.

        With no errors nothing is known of a burst's size, and the FER's bound is all that
        can be said.
        """
        from scipy.special import ndtri, stdtrit

        frames, ber = self.frames, self.ber
        if self.bit_errors == 0:
            return self.fer_interval
        # Korn and Graubard: a binomial interval for the number of independent bits that
        # would scatter as much as these frames do.
        trials = 1.0
        if frames > 1:
            scatter = frames * self.total_squared_bit_errors - self.bit_errors**2
            variance = scatter / (frames - 1) / self.bits**2
            trials = min(ber * (1 - ber) / variance, self.bits) if variance else self.bits
            trials *= (ndtri(_RISK / 2) / stdtrit(frames - 1, _RISK / 2)) ** 2
        return _clopper_pearson(ber * trials, trials)

    def _mean(self, total: float) -> float:
        return total / self.frames if self.frames else math.nan


def extended(point: Point, batch: Batch, max_frame_errors: int | None) -> Point:
    """The point with the batch's frames added, up to the one that makes enough errors."""
    used = len(batch.bit_errors)
    if max_frame_errors is not None:
        wanted = max_frame_errors - point.frame_errors
        bad_frames = np.flatnonzero(batch.failed)
        if len(bad_frames) >= wanted:
            used = int(bad_frames[wanted - 1]) + 1
    errors = batch.bit_errors[:used]
    estimation_error = None
    if batch.estimation_errors is not None:
        # A running sum rounds the same way wherever the batches were cut.
        terms = np.append(
            point.total_estimation_error or 0, batch.estimation_errors[:used]
        )
        estimation_error = float(np.cumsum(terms)[-1])
    return replace(
        point,
        frames=point.frames + used,
        bits=point.bits + used * batch.bits_per_frame,
        bit_errors=point.bit_errors + int(errors.sum()),
        frame_errors=point.frame_errors + int(np.count_nonzero(batch.failed[:used])),
        detect_seconds=point.detect_seconds + float(batch.detect_seconds[:used].sum()),
        total_iterations=point.total_iterations + int(batch.iterations[:used].sum()),
        total_squared_bit_errors=point.total_squared_bit_errors + int(errors @ errors),
        total_estimation_error=estimation_error,
        total_rounds=point.total_rounds + int(batch.rounds[:used].sum()),
    )
