# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs.Trace: one channel's paths over time, to be replayed."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import in_range, instance, numeric
from .._files import atomic_write
from .._values import Frame, Paths
from .._warn import warn
from .lead import reach_of
from .reader import read_snapshots
from .replay import Replay, Timing
from .sampled import SampledGains, too_sparse
from .snapshots import Reals, Snapshots, check_size
from .trace_file import to_text


def _reals(name: str, values: ArrayLike) -> Reals:
    return np.array(numeric(name, values, np.float64), ndmin=1)


def _flat(name: str, values: ArrayLike, shape: tuple[int, int]) -> Reals:
    given = _reals(name, values)
    if given.shape not in (shape, shape[1:]):
        raise ValueError(
            f"{name} must have the shape {shape[1:]} or {shape}, as gains has "
            f"{shape[0]} snapshots of {shape[1]} paths, not {given.shape}"
        )
    return np.broadcast_to(given, shape).ravel()


class Trace:
    """Snapshots of a channel's paths over time. Immutable and picklable.

    delays: seconds, as [path] or [snapshot, path].
    dopplers: Hz, in the same shapes. With None the gains are samples of fixed taps, close
        enough in time to hold the Doppler themselves, and are interpolated.
    gains: complex, as [snapshot, path] or [snapshot, rx, tx, path], at any level.
    times: of the snapshots, in seconds. Without them, each lasts for one frame.

    A replay scales all gains by one factor, so that an antenna pair's mean power is 1,
    adds the lead that off-grid delays need, and starts again after the last snapshot.
    """

    def __init__(
        self,
        delays: ArrayLike,
        dopplers: ArrayLike | None,
        gains: ArrayLike,
        times: ArrayLike | None = None,
    ) -> None:
        gain = numeric("gains", gains, np.complex64)
        if gain.ndim not in (2, 4):
            raise ValueError(
                "gains must be [snapshot, path] or [snapshot, rx, tx, path], "
                f"not of shape {gain.shape}"
            )
        gain = gain[:, None, None] if gain.ndim == 2 else gain
        count, rx, tx, paths = gain.shape
        check_size(count, paths, gain.size)
        snapshots = Snapshots(
            np.arange(count + 1) * paths,
            _flat("delays", delays, (count, paths)),
            None if dopplers is None else _flat("dopplers", dopplers, (count, paths)),
            np.moveaxis(gain, 0, 2).copy().reshape(rx, tx, count * paths),
            None if times is None else _reals("times", times),
        )
        self._set_up(snapshots, "trace")

    def _set_up(self, snapshots: Snapshots, name: str) -> None:
        self._snapshots = snapshots
        self._name = name
        self._latest: dict[Timing, Replay] = {}
        self._sampled = None
        if snapshots.dopplers is None:
            self._sampled = SampledGains(snapshots)
            if too_sparse(snapshots):
                warn(
                    f"{name}: the gains change too much between snapshots to be "
                    "interpolated, so the Doppler is wrong: give each path's Doppler"
                )

    @classmethod
    def _of(cls, snapshots: Snapshots, name: str) -> "Trace":
        trace = cls.__new__(cls)
        trace._set_up(snapshots, name)
        return trace

    @classmethod
    def from_paths(
        cls, snapshots: Iterable[Paths], times: ArrayLike | None = None
    ) -> "Trace":
        """The trace of one Paths for each time, with its gains at that time.

        The number of paths may vary, and the times may have gaps.
        """
        checked = [instance("each snapshot", paths, Paths) for paths in snapshots]
        seconds = None if times is None else _reals("times", times)
        return cls._of(Snapshots.of(checked, seconds), "trace")

    @classmethod
    def load(
        cls, path: str | os.PathLike[str], *, interval: float | None = None
    ) -> "Trace":
        """Read a file that save() wrote, or a ray tracer's CSV or JSON table.

        interval: seconds from one snapshot to the next, where the file has no times.
        """
        if interval is not None:
            interval = in_range("interval", interval, 1e-9, 1e6, "s")
        return cls._of(read_snapshots(Path(path), interval), Path(path).name)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the trace as JSON, with its gains as they were given."""
        with atomic_write(path) as file:
            file.write(to_text(self._snapshots))

    @property
    def name(self) -> str:
        """The name of the file that was loaded, or "trace"."""
        return self._name

    @property
    def times(self) -> Reals | None:
        """[snapshot], in seconds, if they are known."""
        times = self._snapshots.times
        return None if times is None else times.copy()

    @property
    def snapshots(self) -> tuple[Paths, ...]:
        """The paths as they were given: not scaled, and without the lead."""
        return tuple(map(self._snapshots.paths, range(len(self))))

    @property
    def tx_antennas(self) -> int:
        """The number of transmit antennas."""
        return int(self._snapshots.gains.shape[1])

    @property
    def rx_antennas(self) -> int:
        """The number of receive antennas."""
        return int(self._snapshots.gains.shape[0])

    @property
    def max_doppler(self) -> float:
        """The largest Doppler shift of either sign, in Hz."""
        if self._sampled:
            return self._sampled.max_doppler
        assert self._snapshots.dopplers is not None
        return float(abs(self._snapshots.dopplers).max())

    def max_delay(self, frame: Frame) -> float:
        """The delay in seconds that the frame's guard and its pilots must cover.

        It includes the lead, and the interpolation of delays that lie between samples.
        """
        rate = instance("frame", frame, Frame).sample_rate
        return reach_of(self._snapshots.delays, rate)

    def at(self, frame: Frame, time: float) -> Paths:
        """The paths of a frame that starts at `time`, as the emulator replays them.

        The time is on the clock of `times`. Without those, snapshot i is at
        i * frame.duration.
        """
        timing = Timing.of(instance("frame", frame, Frame))
        replay = self._latest.get(timing) or self._replay(timing)
        self._latest = {timing: replay}
        times = self._snapshots.times
        start = 0.0 if times is None else times[0]
        return replay.at(in_range("time", time, -1e12, 1e12, "s") - start)

    def _replay(self, timing: Timing, *, own_times: bool = True) -> Replay:
        return Replay(self._snapshots, self._sampled, timing, own_times=own_times)

    def __len__(self) -> int:
        """The number of snapshots."""
        return len(self._snapshots)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_latest": {}}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Trace):
            return NotImplemented
        return self._snapshots.key() == other._snapshots.key()

    def __hash__(self) -> int:
        return hash(self._snapshots.key())

    def __str__(self) -> str:
        return f"{self.tx_antennas}x{self.rx_antennas}, snapshots: {len(self)}"

    def __repr__(self) -> str:
        return f"<Trace {self.name}: {self}>"
