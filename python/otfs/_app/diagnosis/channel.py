# SPDX-License-Identifier: GPL-3.0-or-later
"""Causes that lie in the channel: noise, echoes, Doppler spread and too few antennas."""

import math
import statistics
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from ..._air import DEFAULT_SAMPLE_RATE, LADDER, air_settings
from ...otfs_python import preamble_boost
from ..radio.reports import Report
from ..recording import Samples
from . import preamble
from .evidence import median
from .finding import Finding, Setup, decibels, hertz, option
from .preamble import Sounding

_BITS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "256qam": 8}
_MOST_SOUNDINGS = 6
_USUAL_PACKET_LEN = 500  # bytes; a lost header does not tell the real length
_HEADER_SNR_DB = 2.0
_FORMAT_1_LOSS_DB = 2.5
_LEAST_MATCH = 0.22  # data matches a preamble by up to about 0.15
_SHIFT_STEP = 1 / 128  # cycles a sample, which is half a turn in the shortest segment


def _efficiency(constellation: str, code_rate: str) -> float:
    return _BITS[constellation] * float(Fraction(code_rate))


def needed_snr_db(reports: Sequence[Report], antennas: int) -> float:
    """About where these bursts begin to be lost in fading, from format 2's ladder."""
    steps = [_efficiency(step.constellation, step.code_rate) for step in LADDER]
    needs = []
    for report in reports:
        if (streams := report["tx_antennas"]) is not None:
            own = _efficiency(report["constellation"], report["code_rate"])
            need = float(np.interp(own, steps, [step.snr_db for step in LADDER]))
            need += _FORMAT_1_LOSS_DB * (report["air_format"] == 1)
            needs.append(need + decibels(streams / antennas) + (streams > 1))
    return statistics.median(needs) if needs else _HEADER_SNR_DB


def too_few_antennas(reports: Sequence[Report], antennas: int) -> Finding | None:
    streams = round(median(reports, "tx_antennas") or 1)
    if streams <= antennas:
        return None
    return Finding(
        "too_few_antennas",
        f"too few antennas: the sender has {streams}, and the receiver {antennas}",
        f"receive with --antennas {streams}, or send with --antennas {antennas}",
        {"tx_antennas": streams, "rx_antennas": antennas},
    )


def alike_antennas(reports: Sequence[Report], antennas: int) -> Finding | None:
    """For streams that are lost though nothing else is wrong."""
    streams = round(median(reports, "tx_antennas") or 1)
    if streams == 1:
        return None
    return Finding(
        "too_few_antennas",
        f"too few antennas hear different mixtures of the sender's {streams} streams",
        "see that each is connected, and set them further apart",
        {"tx_antennas": streams, "rx_antennas": antennas},
    )


def too_weak(snr_db: float, needed_db: float) -> Finding:
    return Finding(
        "too_weak",
        f"the signal is too weak: its SNR is {snr_db:.0f} dB, and these packets need "
        f"about {max(needed_db, snr_db + 1):.0f} dB",
        "raise the transmit or receive gain, or send with --air-format 2 and a low --mcs",
        {"snr_db": snr_db, "needed_snr_db": needed_db},
    )


class Soundings:
    """The channel over the preambles of a few bursts of one format."""

    def __init__(
        self, found: Sequence[Sounding | None], air_format: int, setup: Setup
    ) -> None:
        self._found = [each for each in found if each is not None]
        self._rate = setup.band.signal_rate
        self._limits = setup.limits(air_format)
        # In samples. A path between two of them is fitted by both.
        self._window = self._limits.max_delay * self._rate + 1
        self.air_format = air_format

    @classmethod
    def of_lost(cls, reports: Sequence[Report], setup: Setup) -> "Soundings":
        air_format = statistics.mode(report["air_format"] for report in reports)
        own = [report for report in reports if report["air_format"] == air_format]
        segments = setup.segments(air_format)
        found = [
            preamble.sound(
                report.first_samples(),
                segments,
                air_format,
                report["frequency_offset"] / setup.band.signal_rate,
            )
            for report in own[:: math.ceil(len(own) / _MOST_SOUNDINGS)]
            if segments
        ]
        return cls(found, air_format, setup)

    @classmethod
    def of_unfound(cls, row: Samples, centre: float, setup: Setup) -> "Soundings":
        """Of preambles that the receiver missed, near `centre` cycles a sample."""
        shifts = [centre + _SHIFT_STEP * step for step in range(-2, 3)]
        matches = [
            (*preamble.find(row, segments, shifts), air_format)
            for air_format in ([setup.air_format] if setup.air_format else [1, 2])
            if (segments := setup.segments(air_format))
        ]
        share, place, shift, air_format = max(matches, default=(0.0, 0, 0.0, 1))
        if share < _LEAST_MATCH:
            return cls([], air_format, setup)
        found = preamble.sound(row[place:], setup.segments(air_format), air_format, shift)
        return cls([found], air_format, setup)

    @property
    def snr_db(self) -> float:
        if not self._found:
            return -math.inf
        noise = statistics.median(each.noise for each in self._found)
        air = air_settings(self.air_format, DEFAULT_SAMPLE_RATE)
        return -decibels(noise * preamble_boost(air, _USUAL_PACKET_LEN))

    def _remedy(self, flag: str) -> str:
        both = "both ends" if self.air_format == 2 else "both ends --air-format 2 and"
        return f"give {both} {flag}"

    def echo(self, snr_db: float) -> Finding | None:
        """One that could bring the SNR down to `snr_db`.

        Ask for doppler() first: as the preamble repeats, a fast channel shows false
        echoes at whole segments.
        """
        if self.snr_db < 0:
            return None
        limit = self._limits.max_delay
        echoes = [each.echo(self._window) for each in self._found]
        level_db = decibels(statistics.median(power for power, _ in echoes))
        if level_db < max(-max(snr_db, 4) - 8, -self.snr_db - 3, -27):
            return None
        delay = statistics.median(delay for power, delay in echoes if power) / self._rate
        return Finding(
            "echo",
            f"an echo is beyond the limit: it comes {delay * 1e6:.3g} us from the main "
            f"path, and the guard holds about {limit * 1e6:.2g} us",
            self._remedy(f"--max-delay {math.ceil(1.1e6 * max(delay, limit))}u"),
            {"delay": delay, "echo_db": level_db, "limit": limit},
        )

    def doppler(self) -> Finding | None:
        if self.snr_db < 0:
            return None
        spreads = [each.doppler_spread(self._window) for each in self._found]
        # Jakes's spectrum reaches the square root of 2 times its RMS width.
        reaches = math.sqrt(2) * self._rate * np.array(spreads)
        # What the preamble cannot resolve is no evidence, however low the limit.
        resolved = 0.3 * self._rate / self._found[0].parts.shape[1]
        limit = self._limits.max_doppler
        if np.median(reaches) < max(limit, resolved):
            return None
        # A preamble is short, and so shows too little of the spread more often than not.
        reach = float(np.quantile(reaches, 0.75))
        return Finding(
            "doppler",
            f"the Doppler spread is beyond the limit: it reaches about {hertz(reach, 2)} "
            f"to either side, and the pilots follow {hertz(limit, 2)}",
            self._remedy(f"--max-doppler {option(1.2 * reach, 2)}"),
            {"max_doppler": reach, "limit": limit},
        )
