# SPDX-License-Identifier: GPL-3.0-or-later
"""The link on NumPy arrays, over the same C++ code as the blocks.

Arrays are [antenna, doppler, delay] or [antenna, sample]. If the antenna axis is left out
of an input, it is left out of a result for one antenna too.
"""

import dataclasses
import functools
import secrets
import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import otfs_python
from ._checks import instance, numeric, real, unsigned
from ._values import (
    ComplexArray,
    ConstellationLike,
    Frame,
    Paths,
    Pilots,
    constellation_key,
    native_constellation,
    native_detector_options,
)

Engine = TypeVar("Engine")
_NO_PATHS = Paths([], [], [])


@dataclasses.dataclass(frozen=True, eq=False)
class Detection:
    """What `detect` found."""

    symbols: ComplexArray
    """The likeliest points, in the sent grid's shape, with embedded pilots as sent."""
    bits: NDArray[np.uint8]
    """The labels of the data symbols, in the order that `map_bits` takes."""
    llr: NDArray[np.float32]
    """ln P(1) / P(0) of each of those bits."""
    iterations: int


@dataclasses.dataclass(frozen=True, eq=False)
class Estimate:
    """What `estimate_channel` found. Detect with `noise_var + error_var`."""

    paths: Paths
    """With the t = 0 of the frame that held the pilots."""
    noise_var: float
    error_var: float
    """The power that the error of `paths` adds to each received bin."""
    response: ComplexArray
    """[rx, tx, doppler, delay] around each pilot, with zero Doppler in the middle row."""


class _Engines(threading.local):
    """A thread's latest native objects, which hold FFT plans and working memory."""

    def __init__(self) -> None:
        self._made = functools.lru_cache(maxsize=12)(
            lambda make, *settings: make(*settings)
        )

    def get(self, make: Callable[..., Engine], *settings: Hashable) -> Engine:
        return cast(Engine, self._made(make, *settings))


_engines = _Engines()


def _modulator(frame: Frame) -> otfs_python.Modulator:
    return otfs_python.Modulator(frame._native)


def _demodulator(frame: Frame) -> otfs_python.Demodulator:
    return otfs_python.Demodulator(frame._native)


def _estimator(pilots: Pilots, rx_antennas: int) -> otfs_python.Estimator:
    return otfs_python.Estimator(pilots._native, rx_antennas)


def _format(
    frame: Frame,
    constellation: ConstellationLike,
    tx_antennas: int,
    pilots: Pilots | None,
) -> otfs_python.FrameFormat:
    layout = None if pilots is None else instance("pilots", pilots, Pilots)._native
    return otfs_python.FrameFormat(
        frame._native, native_constellation(constellation), tx_antennas, layout
    )


def _detector(
    layout: tuple[Frame, ConstellationLike, int, Pilots | None],
    rx_antennas: int,
    options: tuple[str, float | None, int | None, float, int],
) -> otfs_python.Detector:
    return otfs_python.Detector(
        _format(*layout), rx_antennas, native_detector_options(*options)
    )


def _antennas(
    name: str, values: NDArray[Any], shape: tuple[int, ...], expected: int | None = None
) -> int:
    """How many antennas `values` holds, each an array of `shape`."""
    if values.shape != shape and values.shape[1:] != shape:
        sizes = ", ".join(map(str, shape))
        raise ValueError(
            f"{name} must have the shape [{sizes}] or [antennas, {sizes}], "
            f"not {list(values.shape)}"
        )
    antennas = 1 if values.shape == shape else len(values)
    if expected not in (None, antennas):
        raise ValueError(
            f"{name} is for {antennas} antennas, but the paths are for {expected}"
        )
    return antennas


def _like(result: NDArray[Any], given: NDArray[Any], axes: int) -> NDArray[Any]:
    """Drops the antenna axis if `given`, whose antennas have `axes` axes, had none."""
    return (
        cast("NDArray[Any]", result[0])
        if given.ndim == axes and len(result) == 1
        else result
    )


def _seed(seed: int | None) -> int:
    return secrets.randbits(64) if seed is None else unsigned("seed", seed)


def map_bits(
    bits: ArrayLike,
    frame: Frame,
    constellation: ConstellationLike = "qpsk",
    *,
    pilots: Pilots | None = None,
) -> ComplexArray:
    """Fills a grid row by row from bits [antenna, bit], around any embedded pilots."""
    given = np.atleast_1d(bits)
    antennas = len(given) if given.ndim > 1 else 1
    layout = _engines.get(
        _format,
        instance("frame", frame, Frame),
        constellation_key(constellation),
        antennas,
        pilots,
    )
    _antennas("bits", given, (layout.bits // antennas,))
    if given.dtype.kind not in "biuf" or not np.array_equal(given, given.astype(bool)):
        raise ValueError("bits must all be 0 or 1")
    return _like(layout.map_bits(given), given, 1)


def modulate(grid: ArrayLike, frame: Frame) -> ComplexArray:
    """The samples of one frame, guards included."""
    given = numeric("grid", grid, np.complex64)
    _antennas("grid", given, instance("frame", frame, Frame).grid_shape)
    return _like(_engines.get(_modulator, frame).modulate(given), given, 2)


def demodulate(samples: ArrayLike, frame: Frame) -> ComplexArray:
    """The grid of one frame's samples, of shape `frame.seen_shape`."""
    given = numeric("samples", samples, np.complex64)
    _antennas("samples", given, (instance("frame", frame, Frame).frame_len,))
    seen = _engines.get(_demodulator, frame).demodulate(given)
    return seen.reshape(given.shape[:-1] + frame.seen_shape)


def apply_channel(
    samples: ArrayLike,
    frame: Frame,
    paths: Paths,
    noise_var: float = 0.0,
    *,
    seed: int | None = None,
    start: int = 0,
) -> ComplexArray:
    """Passes samples, any number of them, through `paths`, and adds noise if asked.

    There is silence before and after them. `start` is the index of the first one in a
    stream whose first frame has the paths' t = 0.
    """
    if instance("frame", frame, Frame).pulse == "ideal":
        raise ValueError(
            "ideal pulses have no samples: pass the grid to apply_ideal_channel"
        )
    given = np.atleast_1d(numeric("samples", samples, np.complex64))
    channel = instance("paths", paths, Paths)._native
    _antennas("samples", given, given.shape[-1:], channel.tx_antennas)
    received = otfs_python.apply_channel(
        given,
        frame._native,
        channel,
        real("noise_var", noise_var),
        _seed(seed),
        unsigned("start", start),
    )
    return _like(received, given, 1)


def apply_ideal_channel(
    grid: ArrayLike,
    frame: Frame,
    paths: Paths,
    noise_var: float = 0.0,
    *,
    seed: int | None = None,
) -> ComplexArray:
    """The paper's channel between ideal pulses, from a sent grid to a demodulated one."""
    given = numeric("grid", grid, np.complex64)
    channel = instance("paths", paths, Paths)._native
    _antennas(
        "grid", given, instance("frame", frame, Frame).grid_shape, channel.tx_antennas
    )
    seen = otfs_python.apply_ideal_channel(
        given, frame._native, channel, real("noise_var", noise_var), _seed(seed)
    )
    return _like(seen.reshape(-1, *frame.grid_shape), given, 2)


def estimate_channel(seen: ArrayLike, pilots: Pilots) -> Estimate:
    """Finds the paths and the noise in the demodulated frame that holds the pilots.

    Paths from a pilot frame hold for later frames once `advanced` to them. Those from
    embedded pilots are a comb of Doppler lines that holds for their own frame only.
    """
    given = numeric("seen", seen, np.complex64)
    antennas = _antennas(
        "seen", given, instance("pilots", pilots, Pilots).frame.seen_shape
    )
    paths, noise_var, error_var, response = _engines.get(
        _estimator, pilots, antennas
    ).estimate(given)
    return Estimate(Paths._wrap(paths), noise_var, error_var, response)


def channel_error(frame: Frame, paths: Paths, other: Paths | None = None) -> float:
    """||H - H_other||_F^2 / (delay_bins * doppler_bins), over all antenna pairs.

    Without `other`, that is the energy of the channel.
    """
    return otfs_python.channel_error(
        instance("frame", frame, Frame)._native,
        instance("paths", paths, Paths)._native,
        (_NO_PATHS if other is None else instance("other", other, Paths))._native,
    )


def detect(
    seen: ArrayLike,
    frame: Frame,
    paths: Paths,
    noise_var: float,
    constellation: ConstellationLike = "qpsk",
    method: str = "mp",
    *,
    pilots: Pilots | None = None,
    damping: float | None = None,
    max_iterations: int | None = None,
    epsilon: float = 0.01,
    max_taps: int = 32,
) -> Detection:
    """Detects one demodulated frame with `method` "mp", "ep", "lmmse" or "mrc".

    `damping` is the weight of a fresh message (mp 0.5, ep 0.7, mrc 1). Iterating stops at
    `max_iterations` (30, 10, 15) or, for mp and ep, once no probability moves by
    `epsilon`. mp keeps `max_taps` taps for each antenna pair; the rest count as noise.
    """
    given = numeric("seen", seen, np.complex64)
    channel = instance("paths", paths, Paths)._native
    antennas = _antennas(
        "seen", given, instance("frame", frame, Frame).seen_shape, channel.rx_antennas
    )
    detector = _engines.get(
        _detector,
        (frame, constellation_key(constellation), channel.tx_antennas, pilots),
        antennas,
        (method, damping, max_iterations, epsilon, max_taps),
    )
    symbols, bits, llr, iterations = detector.detect(
        given, channel, real("noise_var", noise_var)
    )
    if pilots is not None and pilots.kind == "embedded":
        symbols = np.concatenate(
            [pilots.grid[..., : -symbols.shape[-1]], symbols], axis=-1
        )
    return Detection(
        _like(symbols, given, 2), _like(bits, given, 2), _like(llr, given, 2), iterations
    )
