# SPDX-License-Identifier: GPL-3.0-or-later
"""Causes that lie in the settings: the sample type and rate, frequency and layout."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..._air import DEFAULT_SAMPLE_RATE, LAYOUTS, Layout
from ..._resampler import MAX_RATE_RATIO, MIN_RATE_RATIO
from ..radio.band import Band
from ..recording import Recording, SampleFormat, Samples
from . import spectrum, trial
from .evidence import Bursts, median
from .finding import Finding, Setup, hertz, option
from .sample_type import likelier_type

MOST_OFFSET = 0.165  # cycles a symbol that the receiver searches
_MOST_CLOCK_OFFSET = 300e-6
_EDGE = 0.4  # of the sample rate; a radio's filter may cut what lies further out
# The most symbols of delay for each length of format 2's preamble
_SPREADS = (12, 25, 51, 102, 204)


def _score(bursts: Bursts) -> tuple[int, int, int]:
    return bursts.outcomes["ok"], bursts.headers, bursts.failed


def wrong_type(recording: Recording, setup: Setup, bursts: Bursts) -> Finding | None:
    given, channels = recording.sample_format, recording.channels
    data = bytes(recording.first_bytes)
    name = likelier_type(data, given, channels)
    other = SampleFormat.named(name or "")
    if name is None or other is None:
        return None
    if bursts.headers:
        # Signed bytes read as unsigned look much like a signal that is clipped hard.
        def snr_db(sample_format: SampleFormat) -> float:
            samples = sample_format.decode(data, channels)
            heard = trial.listen(samples[: setup.antennas], setup)
            return median(heard.good + heard.lost, "snr_db") or -math.inf

        if not snr_db(other) > snr_db(given) + 2:
            return None
    return Finding(
        "sample_type",
        f"the sample type is wrong: the bytes look like {name}",
        f"give --format {name}",
        {"format": name},
    )


def real_samples(samples: Samples) -> Finding | None:
    """I and Q of a signal are unrelated and equally strong, so its square has no mean."""
    wave = (samples - samples.mean(axis=1, keepdims=True)).astype(complex)
    if abs(np.mean(wave**2)) < 0.9 * np.mean(abs(wave) ** 2):
        return None
    return Finding(
        "sample_type",
        "the sample type is wrong: the samples are real, or I and Q are the same",
        "record both I and Q",
    )


def wrong_band(
    samples: Samples, humps: Sequence[spectrum.Hump], setup: Setup, bursts: Bursts
) -> Finding | None:
    """A signal at another rate or frequency, in which the receiver does better."""
    band = setup.band
    limit = MOST_OFFSET * setup.symbol_rate
    for hump in humps:
        centre = hump.centre * band.sample_rate
        rate = 2 * (spectrum.symbol_rate(samples, hump) or 0) * band.sample_rate
        differs = abs(rate / band.signal_rate - 1) > _MOST_CLOCK_OFFSET
        if differs and (better := _if_better(samples, setup, bursts, rate, centre)):
            return _other_rate(setup, *better)
        # An echo can tilt the spectrum, so its centre is only roughly the signal's.
        if abs(centre - band.offset) > 0.7 * limit:
            better = _if_better(samples, setup, bursts, band.signal_rate, centre)
            if better and abs(better[1] - band.offset) > 0.9 * limit:
                return _off_frequency(setup, better[1])
    return None


def _if_better(
    samples: Samples, setup: Setup, bursts: Bursts, rate: float, centre: float
) -> tuple[float, float] | None:
    """The signal's exact rate and offset, if more of it arrives at these rough ones."""
    sample_rate = setup.band.sample_rate
    if not MIN_RATE_RATIO * rate <= sample_rate <= MAX_RATE_RATIO * rate:
        return None
    heard = trial.listen(samples, replace(setup, band=Band(sample_rate, rate, centre)))
    if not heard.outcomes or (
        bursts.outcomes and _score(heard) <= _score(trial.listen(samples, setup))
    ):
        return None
    reports = heard.good + heard.lost
    sign = -1 if median(reports, "iq_swapped") else 1
    offset = centre + sign * (median(reports, "frequency_offset") or 0)
    rate *= 1 + 1e-6 * (median(heard.good, "clock_offset_ppm") or 0)
    return rate, offset


def _round_rate(rate: float) -> str:
    """With as few digits as a crystal's error allows."""
    digits = next(
        n for n in range(2, 7) if abs(float(f"{rate:.{n}g}") / rate - 1) < 60e-6
    )
    return option(rate, digits)


def in_place(hump: spectrum.Hump, setup: Setup) -> bool:
    """Whether it has about the width and the frequency that were expected."""
    band = setup.band
    error = hump.centre * band.sample_rate - band.offset
    width = hump.width * band.sample_rate / setup.symbol_rate
    return abs(error) < MOST_OFFSET * setup.symbol_rate and 0.7 < width < 1.3


def likely_off_frequency(hump: spectrum.Hump, setup: Setup) -> Finding | None:
    """The same from the spectrum alone, for a signal too weak or too cut to receive."""
    band = setup.band
    width = setup.symbol_rate / band.sample_rate
    centre = hump.centre
    if hump.width < 0.9 * width and (hump.high > _EDGE) != (hump.low < -_EDGE):
        centre = hump.low + width / 2 if hump.high > _EDGE else hump.high - width / 2
    elif hump.snr > 1 or not 0.8 < hump.width / width < 1.2:
        return None
    offset = centre * band.sample_rate
    if abs(offset - band.offset) < MOST_OFFSET * setup.symbol_rate:
        return None
    return _off_frequency(setup, offset)


def _other_rate(setup: Setup, rate: float, offset: float) -> Finding:
    band = setup.band
    rates = f"--signal-rate {_round_rate(rate)}"
    if band.ratio != 1 or not setup.from_radio:
        rates = f"--sample-rate {option(band.sample_rate, 7)} {rates}"
    remedy = f"give {rates}"
    if not setup.from_radio and abs(rate / DEFAULT_SAMPLE_RATE - 1) > _MOST_CLOCK_OFFSET:
        true_rate = _round_rate(band.sample_rate * DEFAULT_SAMPLE_RATE / rate)
        remedy += (
            f" or, if it was sent at the default rate, --sample-rate {true_rate} "
            "--signal-rate 1.92M"
        )
    figures: dict[str, float | str] = {
        "signal_rate": rate,
        "samples_per_symbol": 2 * band.sample_rate / rate,
    }
    if abs(offset - band.offset) > MOST_OFFSET * rate / 2:
        figures["frequency_error"] = offset - band.offset
        remedy += f", and {_retune(setup, offset)}"
    return Finding(
        "sample_rate",
        f"the sample rate is wrong: the signal has {2 * band.sample_rate / rate:.5g} "
        f"samples a symbol, where {2 * band.ratio:.5g} were expected",
        remedy,
        figures,
    )


def _retune(setup: Setup, offset: float) -> str:
    error = offset - setup.band.offset
    if setup.from_radio:
        return f"{'raise' if error > 0 else 'lower'} --frequency by {option(abs(error))}"
    return f"give --offset {option(offset, 4)}"


def _off_frequency(setup: Setup, offset: float) -> Finding:
    error = offset - setup.band.offset
    return Finding(
        "off_frequency",
        f"the signal is off frequency, by {hertz(abs(error))} "
        f"{'above' if error > 0 else 'below'}, and the receiver searches "
        f"{hertz(MOST_OFFSET * setup.symbol_rate)} to either side",
        _retune(setup, offset),
        {"frequency_error": error},
    )


def _other_layout(remedy: str, figures: dict[str, float | str]) -> Finding:
    return Finding(
        "layout",
        "the sender's format 2 has another layout",
        f"{remedy} (the layout also follows the signal's rate)",
        figures,
    )


def unknown_layout() -> Finding:
    return _other_layout(
        "give the --layout, or the --max-delay and --max-doppler, that tx had", {}
    )


def named_layout(samples: Samples, setup: Setup) -> Finding | None:
    """A layout with a name, in which more packets arrive."""
    most = trial.listen(samples, setup).outcomes["ok"]
    found = None
    for name, layout in LAYOUTS.items():
        if layout != setup.layout:
            heard = trial.listen_for(samples, setup, layout)
            if heard.outcomes["ok"] > max(most, heard.failed):
                most = heard.outcomes["ok"]
                found = _other_layout(f"give --layout {name}", {"layout": name})
    return found


def other_format(samples: Samples, setup: Setup) -> Finding | None:
    """The format that --air-format shuts out."""
    if setup.air_format is None:
        return None
    other = 1 if setup.air_format == 2 else 2
    if not trial.listen(samples, replace(setup, air_format=other)).headers:
        return None
    return Finding(
        "air_format",
        f"the bursts are in air format {other}",
        "leave out --air-format",
        {"air_format": other},
    )


def other_preamble(samples: Samples, setup: Setup) -> Finding | None:
    """A layout whose preamble has another length than the one that is listened for."""
    own = {len(segment) for segment in setup.segments(2)}
    for spread in _SPREADS:
        layout = Layout(spread / setup.symbol_rate, 0.05 / spread * setup.symbol_rate)
        lengths = {len(each) for each in replace(setup, layout=layout).segments(2)}
        if lengths != own and trial.listen_for(samples, setup, layout).outcomes:
            return named_layout(samples, setup) or unknown_layout()
    return None
