# SPDX-License-Identifier: GPL-3.0-or-later
"""Why no frame arrived, as far as the samples themselves show it."""

from collections.abc import Sequence

import numpy as np

from ..diagnosis import spectrum
from ..diagnosis.finding import decibels, hertz, option
from ..diagnosis.sample_type import likelier_type
from ..diagnosis.tuning import MOST_OFFSET
from ..radio.band import Band
from ..recording import Recording, Samples

_MOST_RATE_ERROR = 1e-3


def _signals(samples: Samples) -> list[spectrum.Hump]:
    return [hump for hump in spectrum.humps(samples) if hump.is_signal]


def wrong_setting(
    samples: Samples, band: Band, recordings: Sequence[Recording]
) -> str | None:
    """A sample type, rate or frequency that is not the signal's."""
    for each in recordings:
        data = bytes(each.first_bytes)
        if name := likelier_type(data, each.sample_format, each.channels):
            return f"the sample type is wrong: give --format {name}"
    humps = _signals(samples)
    found = spectrum.symbol_rate(samples, humps[0]) if humps else None
    if found is None:
        return None
    rate = found * band.sample_rate
    if abs(2 * rate / band.signal_rate - 1) > _MOST_RATE_ERROR:
        return (
            f"the signal has {option(rate, 3)} symbols a second: give that as "
            "--sample-rate, or correct --radio-rate"
        )
    error = humps[0].centre * band.sample_rate - band.offset
    # The centre of a spectrum is only roughly the signal's.
    if abs(error) > 0.8 * MOST_OFFSET * rate:
        remedy = "--offset" if recordings else "--frequency"
        return (
            f"the signal is off frequency: {'raise' if error > 0 else 'lower'} "
            f"{remedy} by {hertz(abs(error), 2)}"
        )
    return None


def no_preamble(samples: Samples) -> str:
    """For samples in which no burst was found."""
    power = float(np.var(samples, axis=1).max()) if samples.size else 0
    if not power:
        return "no burst was found: the input is empty or constant"
    humps = _signals(samples)
    if not humps:
        return (
            f"no burst was found, only noise at {decibels(power):.0f} dB of full scale: "
            "see that the sender is on, and check --frequency and --gain"
        )
    if humps[0].snr < 1:
        return "no burst was found: the signal is too weak, so raise the sender's --gain"
    return (
        "no burst was found in the signal: it is not from measure tx, or its --guard-len "
        "or --sample-rate is another"
    )
