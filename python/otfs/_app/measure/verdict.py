# SPDX-License-Identifier: GPL-3.0-or-later
"""A measurement in words: its bursts, what spoilt it, and what to change."""

import math
from collections.abc import Iterator, Sequence

from ..diagnosis.evidence import Excerpt
from ..radio.band import Band
from ..recording import Recording
from .meter import Meter
from .tally import Tally
from .unheard import no_preamble, wrong_setting

_CLIPPED = 0.005  # of the samples
_BEYOND_GUARD = 0.03  # of the channel's power
_NOTABLE_DISTORTION_DB = 3
_CLEAN_SNR_DB = 30  # above this, the cut tails of the pulse are the distortion


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}{'s' * (number != 1)}"


def progress(meter: Meter) -> str:
    """A short line for a measurement that is still running."""
    point = meter.point()
    return (
        f"{point.frames} frames, BER {point.ber:.1e}, SNR {point.snr_db:.1f} dB, "
        f"{meter.tally.missed} bursts missed"
    )


def summary(meter: Meter) -> str:
    """What became of the bursts, in one line."""
    figures, tally = meter.point().extra, meter.tally
    line = f"{counted(tally.received, 'burst')} received, {tally.missed} missed"
    if tally.received:
        line += (
            "; level {level_db:.1f} dB of full scale, "
            "offsets {frequency_offset:+z.0f} Hz and {clock_offset_ppm:+z.1f} ppm"
        )
    return line.format(**figures)


def why_missed(tally: Tally) -> str | None:
    """The likely cause of the commonest failure, if any burst was found and failed."""
    if not tally.failures:
        return None
    ((outcome, _),) = tally.failures.most_common(1)
    report = tally.last_failure[outcome]
    if outcome == "mismatch":
        return (
            f"the bursts are those of another link, [{report['sender']}]: give the "
            "options that the sender has"
        )
    if report["clipping"] > _CLIPPED:
        return "the signal is clipped: lower the receiver's --gain"
    if outcome == "truncated":
        return (
            "bursts were cut short, as when a recording ends or a radio drops samples; "
            "if the detector is too slow for the radio, --record and measure later"
        )
    return (
        f"headers fail at an SNR of {report['snr_db']:.0f} dB and a level of "
        f"{report['level_db']:.0f} dB: the signal is too weak, or its echoes are too "
        "long for --guard-len"
    )


def fault(
    meter: Meter, excerpt: Excerpt, band: Band, recordings: Sequence[Recording]
) -> str | None:
    """Why there is no error rate to be trusted, if there is none."""
    point, tally = meter.point(), meter.tally
    if tally.surplus and not point.frames:
        return "every burst came after the last of --frames: raise it, or leave it out"
    if tally.failures.keys() - {"header"} and not point.frames:
        return why_missed(tally)  # a header was read, so type, rate and carrier are right
    if not point.frames:
        samples = excerpt.samples()
        return (
            wrong_setting(samples, band, recordings)
            or why_missed(tally)
            or no_preamble(samples)
        )
    if point.ber > 0.3 and meter.snr.likeness < 0.2:
        return (
            "the bursts arrive, but not with the expected bits: give the sender's "
            "--seed, --constellation, --code and --code-rate"
        )
    return None


def cautions(meter: Meter) -> Iterator[str]:
    """What a user should know of a result that stands."""
    tally, snr_db = meter.tally, meter.point().snr_db
    if tally.missed:
        cause = why_missed(tally)
        if not cause and tally.missed == tally.missed_at_start:
            cause = "all came before the first one heard, so start the receiver first"
        counts = f"{tally.missed} of {tally.missed + tally.received} bursts"
        yield f"{counts} were missed, and are not in the error rates" + (
            f": {cause}" if cause else ""
        )
    quiet_db = 10 * math.log10(tally.mean("snr"))
    if tally.mean("beyond_guard") > _BEYOND_GUARD and quiet_db > 5:
        yield (
            f"{tally.mean('beyond_guard'):.0%} of the channel's power lies beyond the "
            "guard or the pilots: raise --guard-len and --pilot-max-delay at both ends"
        )
    elif snr_db < min(quiet_db - _NOTABLE_DISTORTION_DB, _CLEAN_SNR_DB):
        cause = (
            "the signal is clipped, so lower the receiver's --gain"
            if tally.mean("clipping") > _CLIPPED
            else "lower the sender's --gain if its amplifier is compressed, or raise "
            "--pilot-max-doppler if the channel outruns the pilots"
        )
        yield f"distortion takes the SNR from {quiet_db:.0f} to {snr_db:.0f} dB: {cause}"
