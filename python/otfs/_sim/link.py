# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs.Link: a link as an immutable value of parts, made from its settings."""

import copy
import dataclasses
import inspect
from collections.abc import Iterable, Mapping
from typing import Any

from .._receiver import DetectorSettings
from .._seeds import Seed
from .._user_function import UserFunction
from .._values import Frame, Pilots
from . import parts
from .channel import LinkChannel, make_channel, source_of, with_stored_channel
from .data_set import DataSet, collect
from .estimation import Estimator
from .settings import FUNCTIONS, SETTINGS, checked, stored, with_defaults
from .trial import Run, check_seed, check_span, decibels


@dataclasses.dataclass(frozen=True, init=False, repr=False, eq=False)
class Link:
    """One link: waveform, code, antennas, channel and receiver. Immutable.

    The settings are the options of `gr_otfs sim`, in seconds, Hz and km/h. One that is
    left out comes from the preset, "paper" or "eva", or else from the defaults: a 1x1
    link with Frame()'s grid, QPSK, the paper's channel, MP and perfect channel knowledge.

    Some settings take more here than on the command line.

    channel: "awgn", a profile's name, the file of a table or a trace, a Profile, a Trace
        or fixed Paths. The last two bring their own antennas.
    constellation: a name, an array of points, or one of gr-digital's.
    tx_window, rx_window: as for Frame. The points and tx_window are scaled to a mean
        power of 1, so that the SNR keeps its meaning.
    detector: a name, or your function of a Received that returns LLRs.
    estimator: a name, or your function of a Received that holds the pilots. It returns an
        Estimate, Paths, or Paths and a noise variance.
    """

    frame: Frame
    """With the guard that the link worked out, if none was given."""
    constellation: str | tuple[complex, ...]
    """Its name, or its points by their labels."""
    tx_antennas: int
    """As given, or those of a trace or of fixed paths."""
    rx_antennas: int
    """As given, or those of a trace or of fixed paths."""
    pilots: Pilots | None
    """Under pilot_snr_db their power follows the SNR, and here it is 0 dB."""
    coding: parts.Coding | None
    """Its `code`, `rate` and `turbo` rounds, or None for an uncoded link."""
    estimator: Estimator | None
    """Its name or a callable, or None if the receiver is told the true channel."""
    bits_per_frame: int
    """The information bits of a frame, on all antennas."""
    _channel: LinkChannel
    _detector: DetectorSettings
    _given: dict[str, Any]
    _settings: dict[str, Any]

    def __init__(self, preset: str | None = None, **keywords: Any) -> None:
        given = checked({"preset": preset, **keywords})
        if "channel" in given:
            given["channel"] = source_of(given["channel"])
        settings = with_defaults(given)
        channel = make_channel(settings)
        settings |= channel.settings()
        parts.make_antennas(settings, given, channel)
        frame = parts.make_frame(settings, channel)
        pilots = parts.make_pilots(settings, frame, channel)
        channel.set_up(frame, settings)
        coding = parts.make_coding(settings)
        detector = parts.make_detector(settings, frame, pilots)
        parts.check_receiver(detector, coding)
        vars(self).update(
            frame=frame,
            constellation=detector.constellation,
            tx_antennas=detector.tx_antennas,
            rx_antennas=detector.rx_antennas,
            pilots=pilots,
            coding=coding,
            estimator=settings["estimator"] if settings["csi"] == "estimated" else None,
            bits_per_frame=parts.encoder_of(detector, coding).info_bits
            if coding
            else parts.layout_of(detector).bits,
            _channel=channel,
            _detector=detector,
            _given=given,
            _settings={name: stored(value) for name, value in settings.items()},
        )

    @classmethod
    def from_settings(cls, settings: Mapping[str, Any], **changes: Any) -> "Link":
        """The link whose `settings` these are, with any changes.

        It opens no file and runs no code. So a detector or estimator of your own is only
        a name, until you give the function among the changes.
        """
        keywords = with_stored_channel(dict(settings))
        for key in FUNCTIONS:
            if isinstance(keywords.get(key), str) and ":" in keywords[key]:
                keywords[key] = UserFunction(keywords[key])
        return cls(**keywords | changes)

    @property
    def settings(self) -> dict[str, Any]:
        """Every setting with its default filled in, in a form that JSON can hold."""
        return copy.deepcopy(self._settings)

    def replace(self, **changes: Any) -> "Link":
        """A copy with these settings changed. Those that were never given follow anew."""
        return Link(**self._given | changes)

    def batch(
        self,
        snr_db: float | Iterable[float],
        frames: int,
        *,
        seed: Seed = 0,
        first: int = 0,
    ) -> DataSet:
        """Frames as stacked arrays: those that a Sweep with this seed sees.

        At each SNR it holds `frames` frames, from number `first` on.

        The result has the arrays `bits`, `grids`, `seen`, `gains` and the others of its
        .npz file, whose first axis is the frame. Its `paths(i)` and `estimated_paths(i)`
        are one frame's channel, and `save(path)` writes that file.
        """
        first, frames = check_span(first, frames)
        runs = [Run(snr, first, frames) for snr in decibels("snr_db", snr_db)]
        return collect(self, runs, check_seed(seed))

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Link)
            and self._settings == other._settings
            and self._detector.method == other._detector.method
            and self.estimator == other.estimator
        )

    def __hash__(self) -> int:
        return hash(self.frame.grid_shape)

    def __repr__(self) -> str:
        shown = {k: v for k, v in self._settings.items() if v is not None}
        shown.pop("channel_trace", None)
        return f"Link({', '.join(f'{key}={value!r}' for key, value in shown.items())})"


def _signature() -> inspect.Signature:
    """Shows each keyword to help() and to a notebook's completion."""
    itself, preset, _ = inspect.signature(Link.__init__).parameters.values()
    keywords = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None)
        for name in SETTINGS
        if name != preset.name
    ]
    return inspect.Signature([itself, preset, *keywords])


Link.__init__.__signature__ = _signature()  # type: ignore[attr-defined]
