# SPDX-License-Identifier: GPL-3.0-or-later
"""What a link spends on a bit: its SNR, Eb/N0 and spectral efficiency.

With E the energy that all antennas send for one data frame, pilots and prefixes included,

    Eb / N0 = E / (bits_per_frame x noise_var),    noise_var = tx_antennas / SNR.
"""

import dataclasses
import math
from typing import TYPE_CHECKING

import numpy as np

from .._arrays import modulate
from .._values import Pilots

if TYPE_CHECKING:
    from .link import Link


def noise_variance(link: "Link", snr_db: float) -> float:
    """SNR is per receive antenna, and each hears all transmit antennas at unit power."""
    return float(link.tx_antennas * 10 ** (-snr_db / 10))


def pilots_at(link: "Link", snr_db: float) -> Pilots | None:
    """The link's pilots, with the power that they have at this SNR."""
    held_db = link.settings["pilot_snr_db"]
    if link.pilots is None or held_db is None:
        return link.pilots
    if not abs(held_db - snr_db) <= 100:
        raise ValueError(
            "with pilot_snr_db, snr_db must be finite and within 100 dB of it"
        )
    return dataclasses.replace(link.pilots, power_db=held_db - snr_db)


def spectral_efficiency(link: "Link") -> float:
    """Information bits a sample, or bit/s/Hz, with all guards and pilots counted."""
    frame, pilots = link.frame, link.pilots
    samples = math.prod(frame.grid_shape) if frame.pulse == "ideal" else frame.frame_len
    pilot_frames = 1 / pilots.data_frames if pilots and pilots.kind == "frame" else 0
    return link.bits_per_frame / samples / (1 + pilot_frames)


def _data_energy(link: "Link") -> float:
    """The mean energy of one antenna's data in a frame."""
    frame = link.frame
    power = np.ones(frame.grid_shape)  # becomes that of each sample of each block
    if frame.tx_window is not None:
        power *= np.mean(abs(np.asarray(frame.tx_window)) ** 2, axis=1, keepdims=True)
    elif link.pilots:
        spread_along = 1 if frame.waveform == "ofdm" else 0
        power *= link.pilots.data_mask.mean(axis=spread_along, keepdims=True)
    tails = power[:, frame.delay_bins - frame.guard_len :].sum(axis=1)
    prefixes = {"cp": tails.sum(), "rcp": tails[-1]}.get(frame.guard, 0)
    return float(power.sum() + (0 if frame.pulse == "ideal" else prefixes))


def _pilot_energy(link: "Link") -> float:
    """The energy of one antenna's pilots, for each data frame."""
    if link.pilots is None:
        return 0.0
    grid = link.pilots.grid
    sent = grid if link.frame.pulse == "ideal" else modulate(grid, link.frame)
    energy = float(np.sum(abs(sent.astype(complex)) ** 2))
    return energy / link.tx_antennas / link.pilots.data_frames


def _line(link: "Link") -> tuple[float, float]:
    """Eb/N0 = slope x SNR + offset. Pilots that are held at one SNR give the offset."""
    data = _data_energy(link) / link.bits_per_frame
    pilots = _pilot_energy(link) / link.bits_per_frame
    held_db = link.settings["pilot_snr_db"]
    return (
        (data + pilots, 0) if held_db is None else (data, pilots * 10 ** (held_db / 10))
    )


def ebn0_at(link: "Link", snr_db: float) -> float:
    """The Eb/N0 in dB at each receive antenna."""
    slope, offset = _line(link)
    # Rounded, so that an Eb/N0 that was asked for comes back as it was written.
    return round(10 * math.log10(slope * 10 ** (snr_db / 10) + offset), 6) + 0.0


def snr_for(link: "Link", ebn0_db: float) -> float:
    """The SNR in dB that gives this Eb/N0."""
    slope, offset = _line(link)
    if 10 ** (ebn0_db / 10) <= offset:
        raise ValueError(
            f"the pilots alone take an Eb/N0 of {10 * math.log10(offset):.1f} dB: "
            "raise ebn0_db, or lower pilot_snr_db"
        )
    return round(10 * math.log10((10 ** (ebn0_db / 10) - offset) / slope), 8)
