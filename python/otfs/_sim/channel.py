# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's channel: to and from its settings, and the paths that each frame meets."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from .. import otfs_python
from .._checks import one_of
from .._profile import Profile, Trace, add_lead
from .._profile.lead import reach_of
from .._profile.reader import read_channel
from .._profile.replay import Replay, Timing
from .._profile.snapshots import Snapshots
from .._profile.table import Table, standard_tables
from .._profile.trace_file import packed, unpacked
from .._values import Frame, Paths
from .._warn import warn
from .settings import AWGN, CHANNEL_CONTENT, PROFILE_OPTIONS

_FIXED = "paths"
_MAX_LEVEL_ERROR_DB = 3  # of fixed paths, before the SNR is said to mislead


class LinkChannel:
    """What a link asks of its channel. This one is plain AWGN, and the others extend it.

    The link makes it with make_channel(), sizes its frame by max_delay(), hands the
    finished frame to set_up(), and then calls paths() for each frame.
    """

    name = AWGN
    table: Table | None = None  # the paths of a fading channel
    antennas: tuple[int, int] | None = None  # tx and rx, if the channel fixes them
    max_doppler = 0.0
    on_grid = True  # whether a pilot frame is enough to estimate it
    period: int | None = None  # the frames that it takes to meet all of a trace

    def settings(self) -> dict[str, Any]:
        """Settings for JSON. They hold a user's channel itself, as files may change."""
        empty = dict.fromkeys((*PROFILE_OPTIONS, *CHANNEL_CONTENT))
        return {"channel": self.name, **empty}

    def describe(self) -> str:
        """A line for people."""
        return "AWGN"

    def max_delay(self, frame: Frame) -> float:
        """In seconds. It depends only on the frame's sample rate."""
        return 0.0

    def set_up(self, frame: Frame, settings: dict[str, Any]) -> None:
        """Get ready for this frame and the link's other settings, or refuse them."""
        tx, rx = int(settings["tx_antennas"]), int(settings["rx_antennas"])
        if rx < tx:
            raise ValueError(
                f"over {AWGN}, rx_antennas must be at least tx_antennas ({tx})"
            )
        # Each receive antenna hears one transmit antenna, at the power of all of them.
        gains = np.eye(tx)[np.arange(rx) % tx, :, None]
        self._paths = Paths([0.0], [0.0], gains * math.sqrt(tx))

    def paths(self, seed: int, index: int) -> Paths:
        """The channel of the frame with this seed and number."""
        return self._paths


class _Fading(LinkChannel):
    """A fresh draw from a profile for each frame."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.table = profile._table
        self.name = profile.name
        self.max_doppler = profile.max_doppler
        self.on_grid = profile._options["on_grid"] == "both"

    def settings(self) -> dict[str, Any]:
        table = self.profile._source
        stored = {
            "delays": list(table.delays),
            "powers": list(table.powers),
            "k_factors": [k if math.isfinite(k) else "inf" for k in table.k_factors],
            "doppler_shares": table.doppler_shares and list(table.doppler_shares),
        }
        standard = table == standard_tables().get(self.name)
        own = {**self.profile._options, "channel_table": None if standard else stored}
        return super().settings() | own

    def describe(self) -> str:
        s = self.profile._options
        grid = {"none": "off the grid", "both": "on the grid"}
        parts = [
            f"{self.name} channel",
            f"{s['speed']:.4g} km/h",
            f"{s['carrier'] / 1e9:g} GHz",
            grid.get(s["on_grid"], f"{s['on_grid']} on the grid"),
            s["spectrum"] == "jakes" and "Jakes spectrum",
            s["satellite"],
            s["doppler_shift"] is not None and f"shifted by {s['doppler_shift']:g} Hz",
        ]
        return ", ".join(part for part in parts if part)

    def max_delay(self, frame: Frame) -> float:
        return self.profile.max_delay(frame)

    def set_up(self, frame: Frame, settings: dict[str, Any]) -> None:
        self._frame = frame
        self._tx, self._rx = settings["tx_antennas"], settings["rx_antennas"]

    def paths(self, seed: int, index: int) -> Paths:
        return self.profile.draw(
            self._frame, tx_antennas=self._tx, rx_antennas=self._rx, seed=seed
        )


class _Fixed(LinkChannel):
    """The same paths for every frame, with their lead, and at their own level."""

    name = _FIXED
    on_grid = False

    def __init__(self, paths: Paths) -> None:
        self._given = paths
        self.antennas = paths.gains.shape[1], paths.gains.shape[0]
        self.max_doppler = float(abs(paths.dopplers).max(initial=0))

    def settings(self) -> dict[str, Any]:
        stored = packed(Snapshots.of([self._given], None))
        return super().settings() | {"channel_trace": f"{_FIXED}:{stored}"}

    def describe(self) -> str:
        return f"{len(self._given.delays)} fixed paths"

    def max_delay(self, frame: Frame) -> float:
        return reach_of(self._given.delays, frame.sample_rate)

    def set_up(self, frame: Frame, settings: dict[str, Any]) -> None:
        self._paths = add_lead(self._given, frame)
        power = otfs_python.received_power(
            self._paths._native, frame.sample_rate, 1, frame.duration
        )
        level = 10 * math.log10(power) if power > 0 else -math.inf
        if abs(level) > _MAX_LEVEL_ERROR_DB:
            warn(
                f"the paths have a gain of {level:.1f} dB, which adds to every snr_db: "
                "otfs.Trace.from_paths([paths]) scales them to 0 dB"
            )


class _Replayed(LinkChannel):
    """One snapshot of a trace for each frame, so that gaps in it carry no weight."""

    on_grid = False
    _replay: Replay

    def __init__(self, trace: Trace) -> None:
        self._trace = trace
        self.name = trace.name
        self.antennas = trace.tx_antennas, trace.rx_antennas
        self.max_doppler = trace.max_doppler

    def settings(self) -> dict[str, Any]:
        stored = packed(self._trace._snapshots)
        return super().settings() | {"channel_trace": f"trace:{stored}"}

    def describe(self) -> str:
        return (
            f"{self.name}: {len(self._trace)} snapshots, "
            f"with Dopplers up to {self.max_doppler:.4g} Hz"
        )

    def max_delay(self, frame: Frame) -> float:
        return self._trace.max_delay(frame)

    def set_up(self, frame: Frame, settings: dict[str, Any]) -> None:
        if self._trace._sampled and settings["pilots"] == "frame":
            raise ValueError("pilots must be embedded for a trace without Dopplers")
        self._replay = self._trace._replay(Timing.of(frame), own_times=False)
        self.period = len(self._replay)

    def paths(self, seed: int, index: int) -> Paths:
        return self._replay.step(index % len(self._replay))


def source_of(channel: object) -> Profile | Table | Trace | Paths | str:
    """What a name or a file stands for, so that it is read once. AWGN stays a name."""
    if isinstance(channel, Profile | Table | Trace | Paths):
        return channel
    if not isinstance(channel, str | os.PathLike):
        raise ValueError(
            "channel must be a name, a file, a Profile, a Trace or Paths, "
            f"not {channel!r}"
        )
    name = channel.strip().lower() if isinstance(channel, str) else ""
    tables = {key.lower(): table for key, table in standard_tables().items()}
    if name == AWGN or name in tables:
        return tables.get(name, AWGN)
    if not Path(channel).exists():
        raise ValueError(
            f"channel must be {AWGN}, {', '.join(standard_tables())} or a CSV or JSON "
            f"file, and there is no file {os.fspath(channel)!r}"
        )
    content = read_channel(Path(channel))
    return (
        content if isinstance(content, Table) else Trace._of(content, Path(channel).name)
    )


def make_channel(settings: dict[str, Any]) -> LinkChannel:
    """The channel that a link's settings ask for."""
    source = source_of(settings["channel"])
    options = {key: settings[key] for key in PROFILE_OPTIONS if settings[key] is not None}
    if isinstance(source, Profile):
        changed = options and Profile(source._source, **source._options | options)
        return _Fading(changed or source)
    if isinstance(source, Table):
        return _Fading(Profile(source, **options))
    if options:
        what = AWGN if isinstance(source, str) else "fixed paths or a trace"
        raise ValueError(
            f"{min(options)} needs a fading channel, not {what}: leave it out"
        )
    if isinstance(source, str):
        return LinkChannel()
    return _Fixed(source) if isinstance(source, Paths) else _Replayed(source)


def with_stored_channel(settings: dict[str, Any]) -> dict[str, Any]:
    """Link()'s arguments, from settings that hold the channel as settings() stored it."""
    settings = dict(settings)
    name = settings.get("channel")
    if table := settings.pop("channel_table", None):
        if not isinstance(table, dict):
            raise ValueError("channel_table is damaged: it must hold a JSON object")
        shares = table["doppler_shares"]
        settings["channel"] = Profile(
            Table(
                name=str(name),
                delays=tuple(map(float, table["delays"])),
                powers=tuple(map(float, table["powers"])),
                k_factors=tuple(map(float, table["k_factors"])),
                doppler_shares=shares and tuple(map(float, shares)),
            )
        )
    if stored := settings.pop("channel_trace", None):
        kind, _, word = str(stored).partition(":")
        snapshots = unpacked(word)
        fixed = kind == _FIXED
        settings["channel"] = (
            snapshots.paths(0) if fixed else Trace._of(snapshots, str(name))
        )
    if isinstance(settings.get("channel"), str):  # a name in a file never opens another
        one_of("channel", name, (AWGN, *standard_tables()))
    return settings
