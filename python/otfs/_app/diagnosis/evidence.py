# SPDX-License-Identifier: GPL-3.0-or-later
"""What is kept of a reception of any length, in bounded memory."""

import math
import statistics
from collections import Counter, deque
from collections.abc import Iterable

import numpy as np

from ..radio.reports import Report
from ..recording import Samples

_REPORTS = 64
_PIECES = 8
_PIECE_LEN = 1 << 16
_MOST_WIDENING = 4
_STRONGER = 1.05  # more than the power of a piece of noise varies
_LARGEST = 1e15  # its square still fits a float


class Bursts:
    """Counts all reports, and keeps an even sample of those of each kind."""

    def __init__(self) -> None:
        self.outcomes: Counter[str] = Counter()
        self.good: list[Report] = []
        self.lost: list[Report] = []
        self._random = np.random.default_rng(0)

    def add(self, report: Report) -> None:
        """By reservoir sampling."""
        outcome = report["outcome"]
        self.outcomes[outcome] += 1
        ok = self.outcomes["ok"]
        kept, count = (self.good, ok) if outcome == "ok" else (self.lost, self.failed)
        if len(kept) < _REPORTS:
            kept.append(report)
        elif (place := self._random.integers(count)) < _REPORTS:
            kept[place] = report

    @property
    def failed(self) -> int:
        return self.outcomes.total() - self.outcomes["ok"]

    @property
    def headers(self) -> int:
        """The bursts whose header was read."""
        return sum(self.outcomes[name] for name in ("ok", "payload", "truncated"))


def values(reports: Iterable[Report], key: str) -> list[float]:
    found = (report[key] for report in reports)
    return [value for value in found if value is not None and math.isfinite(value)]


def median(reports: Iterable[Report], key: str) -> float | None:
    found = values(reports, key)
    return statistics.median(found) if found else None


class Excerpt:
    """Keeps one unbroken stretch of a stream, from just before its strongest part.

    `ratio` is the stream's samples for each one of the signal.

    Attributes:
        end: The stream's length, without any exact silence at its end.
    """

    def __init__(self, antennas: int, ratio: float) -> None:
        self.end = self._seen = 0
        self._piece_len = _PIECE_LEN * min(math.ceil(ratio), _MOST_WIDENING)
        self._chunks: list[Samples] = []
        self._gathered = 0
        self._before: deque[Samples] = deque([np.empty((antennas, 0), np.complex64)], 1)
        self._kept = [*self._before]
        self._strongest = -1.0

    def add(self, chunk: Samples) -> None:
        self._seen += chunk.shape[1]
        with np.errstate(invalid="ignore"):  # misread bytes hold signalling NaNs
            if chunk[:, -1:].any():
                self.end = self._seen
            elif chunk.any():
                self.end = self._seen - int(np.argmax(chunk.any(axis=0)[::-1]))
        self._chunks.append(chunk)
        self._gathered += chunk.shape[1]
        while self._gathered >= self._piece_len:
            joined = np.hstack(self._chunks)
            self._weigh(joined[:, : self._piece_len])
            self._chunks = [joined[:, self._piece_len :]]
            self._gathered -= self._piece_len

    def _weigh(self, piece: Samples) -> None:
        with np.errstate(all="ignore"):
            power = float(np.var(piece[:, ::3], axis=1).sum()) * piece.shape[1]
        if self._strongest >= 0 and len(self._kept) < _PIECES:
            self._kept.append(piece)
        elif self._strongest < 0 or power > _STRONGER * self._strongest:
            self._kept = [*self._before, piece]
        self._strongest = max(self._strongest, power if math.isfinite(power) else 0)
        self._before.append(piece)

    def samples(self) -> Samples:
        """[antenna, time], all finite. Call it once the stream has ended."""
        if self._gathered:
            self._weigh(np.hstack(self._chunks))
            self._chunks, self._gathered = [], 0
        parts = np.hstack(self._kept).view(np.float32)
        with np.errstate(invalid="ignore"):
            parts[~(np.abs(parts) < _LARGEST)] = 0
        samples: Samples = parts.view(np.complex64)
        # The silence that flushes the filters after a recording is no part of it.
        sounding = np.flatnonzero(samples.any(axis=0))
        return samples[:, : sounding[-1] + 1 if len(sounding) else 0]
