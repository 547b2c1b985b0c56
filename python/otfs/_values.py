# SPDX-License-Identifier: GPL-3.0-or-later
"""The value types: immutable, and checked once when made."""

import dataclasses
import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import otfs_python
from ._checks import instance, member, numeric, real, whole

ComplexArray = NDArray[np.complex64]

MAX_ANTENNAS = 8  # on either side


class Settings:
    """Makes a frozen dataclass that holds a native object comparable and picklable."""

    def _arguments(self) -> dict[str, Any]:
        fields = dataclasses.fields(self)  # type: ignore[arg-type]
        return {field.name: getattr(self, field.name) for field in fields if field.init}

    def _settle(self, **values: object) -> None:
        self.__dict__.update(values)

    @functools.cached_property
    def _key(self) -> tuple[object, ...]:
        values = self._arguments().values()
        return tuple(v.tobytes() if isinstance(v, np.ndarray) else v for v in values)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(type(self), **self._arguments()), ()


@dataclasses.dataclass(frozen=True, eq=False)
class Frame(Settings):
    """The shape of a frame: `doppler_bins` blocks of `delay_bins` samples, and guards.

    `sample_rate` is in Hz. `guard` is "cp" or "zp" (a cyclic prefix before, or zeros
    after, each block) or "rcp" or "rzp" (the same, once a frame), of `guard_len` samples.
    `pulse="ideal"` is the paper's bi-orthogonal model. `waveform="ofdm"` makes the rows
    OFDM symbols, and "otsm" and "afdm" are two further rivals. `c1` and `c2` are the
    chirp rates of AFDM. `tx_window` and `rx_window` weight the time-frequency grid, and
    are broadcast to `grid_shape` and `seen_shape`.
    """

    delay_bins: int = 32
    doppler_bins: int = 32
    sample_rate: float = 480e3
    guard: str = "rcp"
    guard_len: int = 5
    _: dataclasses.KW_ONLY
    pulse: str = "rectangular"
    waveform: str = "otfs"
    tx_window: ArrayLike | None = dataclasses.field(default=None, repr=False)
    rx_window: ArrayLike | None = dataclasses.field(default=None, repr=False)
    c1: float | None = dataclasses.field(default=None, repr=False)
    c2: float | None = dataclasses.field(default=None, repr=False)
    _native: otfs_python.Frame = dataclasses.field(init=False, repr=False)

    def __post_init__(self) -> None:
        guard = member("guard", self.guard, otfs_python.Guard)
        pulse = member("pulse", self.pulse, otfs_python.Pulse)
        waveform = member("waveform", self.waveform, otfs_python.Waveform)
        self._settle(
            delay_bins=whole("delay_bins", self.delay_bins),
            doppler_bins=whole("doppler_bins", self.doppler_bins),
            sample_rate=real("sample_rate", self.sample_rate),
            guard=guard.name,
            guard_len=whole("guard_len", self.guard_len),
            pulse=pulse.name,
            waveform=waveform.name,
        )
        native = functools.partial(
            otfs_python.Frame,
            self.delay_bins,
            self.doppler_bins,
            self.sample_rate,
            guard,
            self.guard_len,
            pulse,
            waveform,
        )
        # The sizes are checked before the windows are broadcast to them.
        none = np.empty(0, np.complex64)
        self._settle(_native=native(none, none, None))
        chirps = None
        if (self.c1, self.c2) != (None, None):
            c1, c2 = self._native.chirps
            chirps = (
                c1 if self.c1 is None else real("c1", self.c1),
                c2 if self.c2 is None else real("c2", self.c2),
            )
        tx = _window("tx_window", self.tx_window, self.grid_shape)
        rx = _window("rx_window", self.rx_window, self.seen_shape)
        self._settle(
            tx_window=tx,
            rx_window=rx,
            _native=native(
                none if tx is None else tx, none if rx is None else rx, chirps
            ),
        )

    def __str__(self) -> str:
        """Short, since GNU Radio Companion shows it in every block that takes a frame."""
        kind = ", ideal" if self.pulse == "ideal" else ""
        kind += "" if self.waveform == "otfs" else f", {self.waveform.upper()}"
        size = f"{self.delay_bins} x {self.doppler_bins}"
        return f"{size}, {self.guard} {self.guard_len}{kind}"

    @property
    def delay_resolution(self) -> float:
        """One delay bin, in seconds."""
        return self._native.delay_resolution

    @property
    def doppler_resolution(self) -> float:
        """One Doppler bin, in Hz."""
        return self._native.doppler_resolution

    @property
    def block_len(self) -> int:
        """Samples in a block, with its guard if it has one."""
        return self._native.block_len

    @functools.cached_property
    def frame_len(self) -> int:
        """Samples in a frame, with all guards."""
        return self._native.frame_len

    @property
    def duration(self) -> float:
        """Of a frame with its guards, in seconds."""
        return self._native.duration

    @property
    def grid_shape(self) -> tuple[int, int]:
        """Of one antenna's sent grid."""
        return self.doppler_bins, self.delay_bins

    @functools.cached_property
    def seen_shape(self) -> tuple[int, int]:
        """Of one antenna's demodulated grid, which under "zp" includes the pad."""
        return self.doppler_bins, self._native.seen_delay_bins


def _window(
    name: str, weights: ArrayLike | None, shape: tuple[int, int]
) -> ComplexArray | None:
    if weights is None:
        return None
    given = numeric(name, weights, np.complex64)
    if given.ndim != 2 or any(
        n not in (1, m) for n, m in zip(given.shape, shape, strict=True)
    ):
        raise ValueError(
            f"{name} must have the shape {shape}, or ({shape[0]}, 1) along time alone, "
            f"or (1, {shape[1]}) along frequency alone, not {given.shape}"
        )
    return _read_only(np.broadcast_to(given, shape).copy())


def _read_only(values: NDArray[Any]) -> NDArray[Any]:
    values.setflags(write=False)
    return values


class Paths:
    """A channel: r(t) = sum of gain * s(t - delay) * exp(2j pi doppler (t - delay)).

    `delays` are in seconds and `dopplers` in Hz. `gains` is [rx, tx, path], or [path] for
    one antenna a side. Delays and Dopplers may be [rx, tx, path] too. Each pair's paths
    are then listed one pair after the other, with gain zero for the other pairs.
    """

    __slots__ = ("_native",)

    def __init__(self, delays: ArrayLike, dopplers: ArrayLike, gains: ArrayLike) -> None:
        delay = np.atleast_1d(numeric("delays", delays, np.float64))
        doppler = np.atleast_1d(numeric("dopplers", dopplers, np.float64))
        gain = np.atleast_1d(numeric("gains", gains, np.complex64))
        if gain.ndim not in (1, 3):
            raise ValueError(
                f"gains must be [path] or [rx, tx, path], not of shape {gain.shape}"
            )
        gain = gain[None, None] if gain.ndim == 1 else gain
        rx, tx, count = gain.shape
        for name, values in (("delays", delay), ("dopplers", doppler)):
            if values.shape not in ((count,), gain.shape):
                raise ValueError(
                    f"{name} must have the shape ({count},) or {gain.shape}, "
                    f"as gains has {count} paths, not {values.shape}"
                )
        if delay.ndim == 3 or doppler.ndim == 3:
            Paths([], [], gain[..., :0])  # checks the antennas before they are squared
            delay, doppler = (
                np.broadcast_to(x, gain.shape).ravel() for x in (delay, doppler)
            )
            gain = np.eye(rx * tx, dtype=np.complex64)[:, :, None] * gain.reshape(
                rx * tx, count
            )
        self._native = otfs_python.Paths(delay, doppler, gain, tx, rx)

    @classmethod
    def _wrap(cls, native: otfs_python.Paths) -> "Paths":
        paths = cls.__new__(cls)
        paths._native = native
        return paths

    @property
    def delays(self) -> NDArray[np.float64]:
        """[path], in seconds."""
        return self._native.delays

    @property
    def dopplers(self) -> NDArray[np.float64]:
        """[path], in Hz."""
        return self._native.dopplers

    @property
    def gains(self) -> ComplexArray:
        """[rx, tx, path], at t = 0."""
        return self._native.gains

    def advanced(self, seconds: float) -> "Paths":
        """The same channel for a frame that starts `seconds` later."""
        return self._wrap(self._native.advanced(real("seconds", seconds)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Paths, (self.delays, self.dopplers, self.gains)

    def __str__(self) -> str:
        rx, tx, count = self.gains.shape
        return f"{tx}x{rx}, paths: {count}"

    def __repr__(self) -> str:
        return f"Paths({self.delays!r}, {self.dopplers!r}, {self.gains!r})"


@dataclasses.dataclass(frozen=True, eq=False)
class Pilots(Settings):
    """Pilots for each of `tx_antennas`, laid out for the largest delay and Doppler.

    `max_delay` is in seconds and `max_doppler` in Hz, of either sign. Pilots of kind
    "embedded" take the first delay bins of every frame. Kind "frame" is the paper's: a
    frame of pilots, at `positions` (Doppler bin, delay bin) if given, then `data_frames`
    frames of data. OFDM has kind "scattered": a comb of subcarriers on some symbols, at a
    `spacing` of (symbols, subcarriers) that by default suits the channel. With
    `power_db=0` a pilot has the energy of the data that it displaces.
    """

    frame: Frame
    max_delay: float
    max_doppler: float
    _: dataclasses.KW_ONLY
    kind: str = "embedded"
    tx_antennas: int = 1
    data_frames: int = 1
    power_db: float = 0.0
    positions: Sequence[tuple[int, int]] | None = None
    spacing: tuple[int, int] | None = None
    _native: otfs_python.Pilots = dataclasses.field(init=False, repr=False)

    def __post_init__(self) -> None:
        kind = member("kind", self.kind, otfs_python.PilotKind)
        self._settle(
            max_delay=real("max_delay", self.max_delay),
            max_doppler=real("max_doppler", self.max_doppler),
            kind=kind.name,
            tx_antennas=whole("tx_antennas", self.tx_antennas),
            data_frames=whole("data_frames", self.data_frames),
            power_db=real("power_db", self.power_db),
        )
        positions = [] if self.positions is None else self.positions
        if any(np.shape(position) != (2,) for position in positions):
            raise ValueError("positions must be pairs (Doppler bin, delay bin)")
        if self.spacing is not None and np.shape(self.spacing) != (2,):
            raise ValueError("spacing must be a pair (symbols, subcarriers)")
        symbols, subcarriers = (0, 0) if self.spacing is None else self.spacing
        native = otfs_python.Pilots(
            instance("frame", self.frame, Frame)._native,
            self.max_delay,
            self.max_doppler,
            kind,
            self.tx_antennas,
            self.data_frames,
            self.power_db,
            [(whole("positions", k), whole("positions", m)) for k, m in positions],
            (whole("spacing", symbols), whole("spacing", subcarriers)),
        )
        if self.kind == "scattered":
            self._settle(_native=native, spacing=native.spacing)
        else:
            self._settle(_native=native, positions=tuple(native.positions))

    def __str__(self) -> str:
        return f"1 frame in {self.data_frames + 1}" if self.kind == "frame" else self.kind

    @functools.cached_property
    def grid(self) -> ComplexArray:
        """[tx, doppler, delay]: the pilot frame, or what is known of a data frame."""
        return _read_only(self._native.grid())

    @functools.cached_property
    def data_mask(self) -> NDArray[np.bool_]:
        """[doppler, delay]: where a data frame holds data."""
        return _read_only(
            np.asarray(self._native.holds_data(*np.indices(self.frame.grid_shape)))
        )

    @property
    def data_symbols(self) -> int:
        """In one antenna's data frame."""
        return self._native.data_symbols
