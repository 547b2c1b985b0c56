# SPDX-License-Identifier: GPL-3.0-or-later
"""Chooses the ladder's step from the peer's reports and from losses.

The step is the highest whose listed SNR is at most the reported SNR plus an offset. The
offset is outer-loop link adaptation: it falls by D for each burst lost and rises by U for
each that arrives, so it rests where a share U / (U + D) is lost. It learns whatever the
listed SNRs do not know, such as another channel, more antennas or a poor radio.

A lone report far below the others is passed over, and so is the loss that comes with it.
A sender that was held up within a burst gives such a report, and no lower step would have
saved that burst. It is a change of channel if the report before was as low, or if the
burst before was lost: after a steep drop few headers are read, so reports are scarce.
"""

import bisect
import math

from .._air import LADDER

_THRESHOLDS = [step.snr_db for step in LADDER]

# All in dB
_FIRST_OFFSET = 0.5
_HIGHEST_OFFSET = 8.0
_DOWN, _UP = 0.5, 0.025
_HASTY_UP = 0.1  # once so many have arrived in a row that the step must be too low
_NEAR = 1.5  # a loss at a step up to this far above the present one still counts
_DROP = 6.0  # a report this far below the average is not an ordinary fade
_CAUTION = 2.0  # the average restarts this far below such a report: it is of one burst

_LONG_RUN = 30  # bursts
_MEMORY = 0.03  # seconds of signal over which reports are averaged
_IDLE_WEIGHT = 0.1  # of a second between reports, against a second of signal


class Adaptation:
    """For one direction of one session.

    Attributes:
        snr_db: The average of the peer's reports, if there was one.
    """

    def __init__(self) -> None:
        self.snr_db: float | None = None
        self._offset = _FIRST_OFFSET
        self._run = 0
        self._reported_at = 0.0
        self._in_doubt = False  # whether the latest report was passed over

    def step(self, margin_db: float = 0.0) -> int:
        if self.snr_db is None:
            return 0
        usable = self.snr_db + self._offset - margin_db
        return max(bisect.bisect(_THRESHOLDS, usable) - 1, 0)

    def report(
        self, now: float, snr_db: float, airtime: float, *, after_loss: bool
    ) -> None:
        """The SNR of one burst. A short one may have met a fade, and counts for less.

        after_loss: whether the burst before it was lost.
        """
        dropped = self.snr_db is not None and snr_db < self.snr_db - _DROP
        self._in_doubt = dropped and not (self._in_doubt or after_loss)
        if self._in_doubt:
            return
        if self.snr_db is None or dropped:
            self.snr_db = snr_db - _CAUTION * dropped
        else:
            seconds = airtime + _IDLE_WEIGHT * (now - self._reported_at)
            self.snr_db += -math.expm1(-seconds / _MEMORY) * (snr_db - self.snr_db)
        self._reported_at = now

    def outcome(self, step: int, *, arrived: bool) -> None:
        """What became of a burst. Give the report that came with the news first."""
        if not arrived:
            self._run = 0
            # A loss far above the present step has been answered already.
            if 0 < step <= self.step(-_NEAR) and not self._in_doubt:
                self._offset -= _DOWN
        elif self.step() <= step < len(LADDER) - 1 or self._offset < _FIRST_OFFSET:
            self._run += 1
            rise = _HASTY_UP if self._run > _LONG_RUN else _UP
            self._offset = min(self._offset + rise, _HIGHEST_OFFSET)
