# SPDX-License-Identifier: GPL-3.0-or-later
"""Watches a reception, and weighs the causes against each other."""

import functools
import math
import statistics
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..radio.reports import Report
from ..recording import Recording, Samples
from . import channel, levels, spectrum, trial, tuning
from .channel import Soundings
from .evidence import Bursts, Excerpt, median, values
from .finding import Finding, Setup, decibels, hertz
from .spectrum import Hump

_MEDIANS = (
    "pilot_snr_db",
    "evm",
    "level_db",
    "clipping",
    "frequency_offset",
    "clock_offset_ppm",
    "delay_spread",
    "doppler_spread",
)
_MARGIN_DB = 4  # so far above what they need, few packets are lost to noise
_STRONG = 1.5  # times the noise, at which every preamble is found
_FEWEST_CLOCKS = 3
_FILTER_DELAY = 128  # samples of the signal, at most
_DAMAGED = "bursts that begin well are damaged further on"


class Diagnosis:
    """Feed `bursts` the reports and `excerpt` the samples, and ask once they end."""

    def __init__(self, setup: Setup, recordings: Sequence[Recording] = ()) -> None:
        self.bursts = Bursts()
        self.excerpt = Excerpt(setup.antennas, setup.band.ratio)
        self._setup = setup
        self._recordings = recordings

    @functools.cached_property
    def _samples(self) -> Samples:
        return self.excerpt.samples()

    @functools.cached_property
    def _humps(self) -> list[Hump]:
        return spectrum.humps(self._samples)

    @property
    def _ours(self) -> Hump | None:
        """The hump that lies where the signal should."""
        return next((x for x in self._humps if tuning.in_place(x, self._setup)), None)

    @functools.cached_property
    def _clipping(self) -> Finding | None:
        return levels.clipping(self._samples)

    def figures(self) -> dict[str, Any] | None:
        """The medians over the good bursts or, if there are none, over the lost ones."""
        reports = self.bursts.good or self.bursts.lost
        if not reports:
            return None
        usual = {
            key: statistics.median_high(values(reports, key) or [0])
            for key in ("air_format", "iq_swapped", "tones")
        }
        return usual | {key: median(reports, key) for key in _MEDIANS}

    def repairs(self) -> str | None:
        """What the receiver found in the good bursts, and undid."""
        figures = self.figures()
        if figures is None or not self.bursts.good:
            return None
        found = [
            f"air format {figures['air_format']}",
            f"carrier offset {hertz(round(figures['frequency_offset'] or 0))}",
        ]
        clocks = values(self.bursts.good, "clock_offset_ppm")
        if len(clocks) >= _FEWEST_CLOCKS:
            # Fading moves the echoes as a clock would, but not always one way.
            doubt = 3 * statistics.stdev(clocks) / math.sqrt(len(clocks))
            if abs(figures["clock_offset_ppm"]) > max(doubt, 5):
                found.append(f"clock offset {figures['clock_offset_ppm']:.0f} ppm")
        if figures["iq_swapped"]:
            found.append("I and Q swapped")
        if tones := figures["tones"]:
            found.append(f"{tones} {'tone' if tones == 1 else 'tones'} removed")
        return ", ".join(found)

    def warning(self) -> Finding | None:
        """Too much level, which costs range even while packets arrive."""
        if not self.bursts.good:
            return None
        if self._clipping:
            return self._wrong_type() or self._clipping
        return levels.compression(self.bursts.good)

    def cause(self, *, shed: int = 0, dropped: int = 0) -> Finding:
        """The likeliest reason why packets are missing."""
        # Saving work loses only the weakest packets, and so explains no loss of all.
        if dropped or (self.bursts.good and 2 * shed > self.bursts.failed):
            return self._of_settings() or _overloaded(shed, dropped)
        lost = self.bursts.lost
        if found := channel.too_few_antennas(lost, self._setup.antennas):
            return found
        if self.bursts.good and not lost:
            return self._of_missed()
        if 2 * sum(map(self._is_cut, lost)) > len(lost):
            return _interrupted("the bursts are cut short")
        if found := self._of_settings():
            return found
        soundings = Soundings.of_lost(lost, self._setup) if lost else None
        # Another kind of preamble may pass for one, and then fits badly though strong.
        strong = any(hump.snr > _STRONG for hump in self._humps)
        if soundings is None or (
            strong and not self.bursts.headers and soundings.snr_db < 0
        ):
            return self._of_unfound() or self._clipping or self._no_signal()
        return self._of_lost(soundings)

    def _is_cut(self, report: Report) -> bool:
        """Silence follows a recording, so the receiver may not see that it has ended."""
        end = (
            report["offset"] + report["samples"] - _FILTER_DELAY
        ) * self._setup.band.ratio
        return bool(report["outcome"] == "truncated" or end > self.excerpt.end)

    @property
    def _mostly_lost(self) -> bool:
        return self.bursts.failed >= self.bursts.outcomes["ok"]

    def _of_settings(self) -> Finding | None:
        if not self._mostly_lost:  # the others spoil all but the shortest packets
            return self._wrong_type()
        samples, setup, bursts = self._samples, self._setup, self.bursts
        humps, ours = self._humps, self._ours
        return (
            self._wrong_type()
            or (tuning.real_samples(samples) if humps else None)
            or tuning.wrong_band(samples, humps, setup, bursts)
            or (
                tuning.likely_off_frequency(humps[0], setup)
                if humps and not ours
                else None
            )
            or (None if bursts.headers else tuning.other_format(samples, setup))
        )

    def _wrong_type(self) -> Finding | None:
        for recording in self._recordings:
            if found := tuning.wrong_type(recording, self._setup, self.bursts):
                return found
        return None

    def _of_missed(self) -> Finding:
        snr_db = median(self.bursts.good, "snr_db") or 0
        needed_db = channel.needed_snr_db(self.bursts.good, self._setup.antennas)
        if snr_db < needed_db + _MARGIN_DB:
            return self.warning() or channel.too_weak(snr_db, needed_db)
        return _interrupted("the missing packets were not heard at all")

    def _of_lost(self, soundings: Soundings) -> Finding:
        bursts, setup, clipping = self.bursts, self._setup, self._clipping
        needed_db = channel.needed_snr_db(bursts.lost + bursts.good, setup.antennas)
        if (
            clipping
            and -float(clipping.figures["distortion_db"]) < needed_db + 2 * _MARGIN_DB
        ):
            return clipping
        if found := soundings.doppler():
            return found
        # Noise and late echoes show in the gaps between the pilots.
        snr_db = median(bursts.lost, "pilot_snr_db") or 0
        # Distortion of the preamble looks like echoes, so this comes first.
        distorted = levels.flattened(bursts.lost)
        if self._mostly_lost and snr_db > needed_db + _MARGIN_DB:
            distorted = distorted or levels.compression(bursts.lost)
        if distorted:
            return clipping or distorted
        if found := soundings.echo(snr_db):
            return found
        clean = soundings.snr_db > max(snr_db, _MARGIN_DB) + _MARGIN_DB
        if snr_db < needed_db + _MARGIN_DB and not clean:
            return self.warning() or channel.too_weak(snr_db, needed_db)
        if not self._mostly_lost:
            return self.warning() or _interrupted(_DAMAGED)
        # Under another layout there is data where those gaps should be.
        if clean and soundings.air_format == 2:
            return tuning.named_layout(self._samples, setup) or tuning.unknown_layout()
        return channel.alike_antennas(bursts.lost, setup.antennas) or _interrupted(
            _DAMAGED
        )

    def _of_unfound(self) -> Finding | None:
        """For a signal of the right width and frequency, in which no burst was found."""
        setup, band, ours = self._setup, self._setup.band, self._ours
        if ours is None:
            return None
        if ours.snr < _STRONG:
            return channel.too_weak(decibels(ours.snr), channel.needed_snr_db([], 1))
        if found := tuning.other_preamble(self._samples, setup):
            return found
        row = trial.centred(max(self._samples, key=lambda x: float(np.var(x))), band)
        shift = (ours.centre * band.sample_rate - band.offset) / band.signal_rate
        soundings = Soundings.of_unfound(row, shift, setup)
        return soundings.doppler() or soundings.echo(0)

    def _no_signal(self) -> Finding:
        band, samples, humps = self._setup.band, self._samples, self._humps
        power = float(np.var(samples, axis=1).max()) if samples.size else 0
        figures: dict[str, float | str] = {"level_db": decibels(power)} if power else {}
        if not power:
            heard = "the input is empty or constant"
        elif humps and humps[0].is_signal:
            width = humps[0].width * band.sample_rate
            centre = humps[0].centre * band.sample_rate - band.offset
            figures |= {"other_width": width, "other_offset": centre}
            heard = (
                f"something {hertz(width, 2)} wide lies {hertz(centre, 2)} from the "
                "carrier, but it has no OTFS preamble"
            )
        else:
            heard = f"there is only noise, at {decibels(power):.0f} dB of full scale"
        remedy = "see that the sender was on, and within the recorded band"
        if self._setup.from_radio:
            remedy = "see that the sender is on, and check --frequency, --port and --gain"
        return Finding("no_signal", f"no signal: {heard}", remedy, figures)


def _overloaded(shed: int, dropped: int) -> Finding:
    return Finding(
        "overloaded",
        f"the receiver fell behind the radio: it passed over {dropped} samples, "
        f"and lost {shed} packets while it saved work",
        "stop other programs, lower the rate, or decode what --record keeps",
        {"packets_shed": shed, "samples_dropped": dropped},
    )


def _interrupted(what: str) -> Finding:
    return Finding(
        "interrupted",
        f"the signal was interrupted: {what}",
        "start rx before tx, look for overflows and other senders, or send with --repeat",
    )
