# SPDX-License-Identifier: GPL-3.0-or-later
"""The parts of a link, each made from the settings that concern it.

A maker writes into the settings the defaults that only it can work out.
"""

import re
from typing import Any, NamedTuple

import numpy as np

from .. import otfs_python
from .._checks import count_in_range, in_range
from .._coding import native_code
from .._constellations import native_constellation
from .._receiver import DetectorSettings, native_format, native_receiver
from .._values import MAX_ANTENNAS, Frame, Paths, Pilots
from .channel import LinkChannel

_PAPER_OFDM_PREFIX = 4  # one sample short of the paper's longest delay


class Coding(NamedTuple):
    """A link's code, and the turbo rounds that may follow the first decoding."""

    code: str
    rate: float
    turbo: int


def make_antennas(
    settings: dict[str, Any], given: dict[str, Any], channel: LinkChannel
) -> None:
    """Take the channel's own antennas, if it has any."""
    for side, key in enumerate(("tx_antennas", "rx_antennas")):
        if channel.antennas:
            own = settings[key] = channel.antennas[side]
            if given.get(key, own) != own:
                raise ValueError(
                    f"{key} must be the channel's own {own}, not {given[key]}"
                )
        count_in_range(key, settings[key], 1, MAX_ANTENNAS)


def last_tap(channel: LinkChannel, frame: Frame) -> int:
    """The channel's length in samples."""
    return round(channel.max_delay(frame) * frame.sample_rate)


def make_frame(settings: dict[str, Any], channel: LinkChannel) -> Frame:
    """The frame, by default with a guard that covers the channel."""
    grid = settings["delay_bins"], settings["doppler_bins"], settings["sample_rate"]
    if settings["guard_len"] is None:
        length = last_tap(channel, Frame(*grid, "rcp", 0))
        if length > settings["delay_bins"]:
            raise ValueError(
                f"the channel is {length} samples long, so delay_bins must be at least "
                f"that, not {settings['delay_bins']}: raise it, or lower sample_rate"
            )
        ofdm = settings["waveform"] == "ofdm"
        papers = ofdm and settings["preset"] == settings["channel"] == "paper"
        settings["guard_len"] = _PAPER_OFDM_PREFIX if papers else length
    keys = (
        "guard",
        "guard_len",
        "pulse",
        "waveform",
        "tx_window",
        "rx_window",
        "c1",
        "c2",
    )
    return Frame(*grid, **{key: settings[key] for key in keys})


def _usual_pilots(settings: dict[str, Any], channel: LinkChannel) -> str:
    if settings["csi"] != "estimated":
        return "none"
    if settings["waveform"] == "ofdm":
        return "scattered"
    on_grid = channel.on_grid or settings["estimator"] == "plain"
    return "frame" if on_grid and settings["waveform"] == "otfs" else "embedded"


def _check_pilots(settings: dict[str, Any]) -> None:
    kind, estimated = settings["pilots"], settings["csi"] == "estimated"
    if estimated and kind == "none":
        raise ValueError(
            "pilots must be frame, embedded or scattered when `csi` is estimated"
        )
    if not estimated and settings["estimator"] != "standard":
        raise ValueError("estimator has nothing to do unless `csi` is estimated")
    if settings["estimator"] == "plain" and kind != "frame":
        raise ValueError("estimator 'plain' reads a pilot frame: set `pilots` to frame")
    if settings["data_frames"] != 1 and kind != "frame":
        raise ValueError("data_frames must be 1 unless `pilots` is frame")
    if settings["pilot_snr_db"] is not None:
        in_range("pilot_snr_db", settings["pilot_snr_db"], -100, 200, "dB")
        if settings["pilot_power_db"] is not None:
            raise ValueError("give pilot_snr_db or pilot_power_db, not both")
    if kind == "none":
        for key, value in settings.items():
            if key.startswith("pilot_") and value is not None:
                raise ValueError(f"{key} needs pilots: set `csi` to estimated")


def _with_remedy(refusal: str, settings: dict[str, Any], doppler: float) -> str:
    """Why Pilots refused, in the link's own settings, and what to change."""
    if refusal.startswith("max_doppler") and settings["pilot_max_doppler"] is None:
        limit = re.search(r"to (\S+) Hz", refusal)
        most = f", which is {float(limit[1]):.0f} Hz" if limit else ""
        slower = "lower `speed` or `carrier`, or " if settings["speed"] else ""
        return (
            f"the channel's Doppler shift of {doppler:.0f} Hz is more than the pilots "
            f"can follow{most}: {slower}"
            "shorten the blocks with a higher sample_rate or fewer delay_bins"
        )
    if re.search("has no pilots|no windows", refusal):
        return f"{refusal}: set `csi` to perfect and `pilots` to none"
    return re.sub(r"\b(max_delay|max_doppler|power_db|spacing)\b", r"pilot_\1", refusal)


def make_pilots(
    settings: dict[str, Any], frame: Frame, channel: LinkChannel
) -> Pilots | None:
    """The pilots, by default laid out for the channel."""
    settings["pilots"] = settings["pilots"] or _usual_pilots(settings, channel)
    _check_pilots(settings)
    if settings["pilots"] == "none":
        return None
    delay, doppler = settings["pilot_max_delay"], settings["pilot_max_doppler"]
    try:
        return Pilots(
            frame,
            channel.max_delay(frame) if delay is None else delay,
            channel.max_doppler if doppler is None else doppler,
            kind=settings["pilots"],
            tx_antennas=settings["tx_antennas"],
            data_frames=settings["data_frames"],
            power_db=settings["pilot_power_db"] or 0.0,
            spacing=settings["pilot_spacing"] and tuple(settings["pilot_spacing"]),
        )
    except ValueError as error:
        raise ValueError(
            _with_remedy(str(error), settings, channel.max_doppler)
        ) from None


def make_coding(settings: dict[str, Any]) -> Coding | None:
    """The code, or None for an uncoded link."""
    if settings["code"] != "none":
        return Coding(settings["code"], settings["code_rate"], settings["turbo"])
    settings["turbo"] = settings["turbo"] or None
    for key in ("code_rate", "turbo"):
        if settings[key] is not None:
            raise ValueError(f"{key} needs a code: set `code` to ldpc or convolutional")
    return None


def make_detector(
    settings: dict[str, Any], frame: Frame, pilots: Pilots | None
) -> DetectorSettings:
    """What it takes to make the link's detector."""
    keys = (
        "tx_antennas",
        "rx_antennas",
        "damping",
        "max_iterations",
        "epsilon",
        "max_taps",
    )
    return DetectorSettings(
        frame,
        settings["constellation"],
        settings["detector"],
        pilots=pilots,
        **{key: settings[key] for key in keys},
    )


def layout_of(detector: DetectorSettings) -> otfs_python.FrameFormat:
    """Where the bits of a frame go."""
    return native_format(
        detector.frame, detector.constellation, detector.tx_antennas, detector.pilots
    )


def encoder_of(detector: DetectorSettings, coding: Coding) -> otfs_python.Code:
    """The code whose words fill these frames."""
    return otfs_python.Code(
        native_code(coding.code, coding.rate),
        layout_of(detector).bits,
        native_constellation(detector.constellation).bits_per_symbol,
    )


def receiver_of(
    detector: DetectorSettings, coding: Coding | None
) -> otfs_python.Receiver:
    """The C++ frame receiver."""
    if coding is None:
        return native_receiver(detector)
    return native_receiver(detector, native_code(coding.code, coding.rate), coding.turbo)


def check_receiver(detector: DetectorSettings, coding: Coding | None) -> None:
    """Have the receiver refuse its settings now, and not in a worker."""
    rx, tx = detector.rx_antennas, detector.tx_antennas
    try:
        receiver = receiver_of(detector, coding)
        if not callable(detector.method):
            silence = np.zeros((rx, *detector.frame.seen_shape), np.complex64)
            no_paths = Paths([], [], np.zeros((rx, tx, 0), np.complex64))
            receiver.load(silence, no_paths._native, [1.0])
            receiver.detect()
    except ValueError as error:
        raise ValueError(re.sub(r"\bmethod\b", "detector", str(error))) from None
