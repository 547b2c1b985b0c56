# SPDX-License-Identifier: GPL-3.0-or-later
"""Sends frames over a link and counts their errors: the work that a worker does."""

import dataclasses
import hashlib
import math
import struct
import time
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import otfs_python
from .._checks import count_in_range, in_range
from .._engines import engines
from .._receiver import DetectorSettings
from .._seeds import Seed, seed_of
from .._values import ComplexArray, Frame, Paths
from .budget import noise_variance, pilots_at
from .estimation import estimated_channel
from .parts import Coding, encoder_of, layout_of, receiver_of

if TYPE_CHECKING:
    from .link import Link

MAX_FRAMES = 10**12
_SEEDS = struct.Struct("<3Q")


class Run(NamedTuple):
    """Frames in a row, at one SNR."""

    snr_db: float
    first: int
    frames: int


class Sent(NamedTuple):
    """One frame, from its bits to what the receiver sees."""

    info_bits: NDArray[np.uint8]
    bits: NDArray[np.uint8]  # on the grid: the code word, or else the same
    grid: ComplexArray
    paths: Paths
    seen: ComplexArray
    pilot_seen: ComplexArray | None  # a pilot frame that the estimator reads
    age: float  # of the pilots, in seconds


class Batch(NamedTuple):
    """What each of a run of frames gave."""

    bits_per_frame: int
    bit_errors: NDArray[np.int64]
    failed: NDArray[np.bool_]
    iterations: NDArray[np.int64]
    rounds: NDArray[np.int64]
    estimation_errors: NDArray[np.float64] | None
    detect_seconds: NDArray[np.float64]
    seconds: float


def decibels(name: str, values: float | Iterable[float]) -> list[float]:
    """The distinct SNRs, checked."""
    several = isinstance(values, Iterable) and not isinstance(values, str)
    listed: Iterable[Any] = values if several else [values]  # type: ignore[assignment]
    checked = (
        math.inf if value == math.inf else in_range(name, value, -100, 200, "dB")
        for value in listed
    )
    return list(dict.fromkeys(checked))


def check_seed(seed: Seed) -> int:
    """The seed as a number. A generator's is short enough to survive a spreadsheet."""
    if isinstance(seed, np.random.Generator):
        return seed_of(seed) % 2**32
    return count_in_range("seed", seed, 0, 2**64 - 1)


def check_span(first: int, frames: int) -> tuple[int, int]:
    """The number of a run's first frame, and how many it has."""
    return (
        count_in_range("first", first, 0, MAX_FRAMES),
        count_in_range("frames", frames, 1, MAX_FRAMES),
    )


class Air:
    """Modulator, channel and demodulator, without the array functions' checks.

    Those would take a tenth of a frame's time, and a link's own arrays need none.
    """

    def __init__(self, frame: Frame) -> None:
        self._frame, self._shape = frame._native, (-1, *frame.seen_shape)
        self._ideal = frame.pulse == "ideal"
        if not self._ideal:
            self._modulate = otfs_python.Modulator(self._frame).modulate
            self._demodulate = otfs_python.Demodulator(self._frame).demodulate

    def carry(
        self, grid: ComplexArray, paths: Paths, noise_var: float, seed: int
    ) -> ComplexArray:
        """The grids that the receiver sees when these are sent."""
        channel = self._frame, paths._native, noise_var, seed
        if self._ideal:
            return otfs_python.apply_ideal_channel(grid, *channel).reshape(self._shape)
        samples = otfs_python.apply_channel(self._modulate(grid), *channel, 0)
        return self._demodulate(samples).reshape(self._shape)


def _randomness(
    seed: int, index: int, bits: int
) -> tuple[int, int, int, NDArray[np.uint8]]:
    """The seeds of a frame's channel, noise and pilot noise, and its bits.

    They are a hash of the sweep's seed and the frame's index alone. So every SNR and
    receiver gets the same draws, whichever worker runs the frame, under any NumPy.
    """
    stream = hashlib.shake_128(b"%d %d" % (seed, index)).digest(
        _SEEDS.size + (bits + 7) // 8
    )
    channel, noise, pilot_noise = _SEEDS.unpack_from(stream)
    data = np.unpackbits(np.frombuffer(stream, np.uint8, offset=_SEEDS.size), count=bits)
    return channel, noise, pilot_noise, data


class Trial:
    """A link at one SNR, up to the input of its frame receiver."""

    def __init__(self, link: "Link", snr_db: float, seed: int) -> None:
        self._link, self._seed = link, seed
        self.noise_var = noise_variance(link, snr_db)
        self.detector = dataclasses.replace(
            link._detector, pilots=pilots_at(link, snr_db)
        )
        self._air = engines.get(Air, link.frame)
        self._layout = layout_of(self.detector)
        self._encoder = link.coding and engines.get(
            encoder_of, link._detector, link.coding
        )

    def send(self, index: int) -> Sent:
        """The frame with this number, through a channel of its own."""
        link, frame, pilots = self._link, self._link.frame, self.detector.pilots
        channel_seed, noise_seed, pilot_seed, info_bits = _randomness(
            self._seed, index, link.bits_per_frame
        )
        bits = self._encoder.encode(info_bits) if self._encoder else info_bits
        grid = self._layout.map_bits(bits)
        paths = link._channel.paths(channel_seed, index)
        seen = self._air.carry(grid, paths, self.noise_var, noise_seed)
        echo, age = None, 0.0
        if link.estimator and pilots and pilots.kind == "frame":
            age = (1 + index % pilots.data_frames) * frame.duration
            earlier = paths.advanced(-age)
            echo = self._air.carry(pilots.grid, earlier, self.noise_var, pilot_seed)
        return Sent(info_bits, bits, grid, paths, seen, echo, age)

    def known_channel(self, sent: Sent) -> tuple[Paths, list[float]]:
        """The paths and the noise that a detector is given for this frame."""
        estimator = self._link.estimator
        if estimator is None:
            return sent.paths, [self.noise_var]
        if sent.pilot_seen is None:
            return estimated_channel(estimator, self.detector, sent.seen)
        paths, noise_vars = estimated_channel(estimator, self.detector, sent.pilot_seen)
        return paths.advanced(sent.age), noise_vars


def _receiver(detector: DetectorSettings, coding: Coding | None) -> otfs_python.Receiver:
    with warnings.catch_warnings():  # they were given when the link was made
        warnings.simplefilter("ignore", UserWarning)
        return receiver_of(detector, coding)


def run_batch(link: "Link", snr_db: float, seed: int, first: int, count: int) -> Batch:
    """Simulate `count` frames from number `first` on."""
    trial = Trial(link, snr_db, seed)
    receiver = engines.get(_receiver, trial.detector, link.coding)
    started = time.perf_counter()
    bit_errors, iterations, rounds = np.zeros((3, count), np.int64)
    estimation_errors, detect_seconds = np.zeros((2, count))
    failed = np.zeros(count, bool)
    for row in range(count):
        sent = trial.send(first + row)
        known = None
        if link.estimator == "standard" and sent.pilot_seen is None:
            receiver.load(sent.seen, None, [])  # it estimates, and refits in each round
        else:
            known, noise_vars = trial.known_channel(sent)
            receiver.load(sent.seen, known._native, noise_vars)

        before = time.thread_time()
        bits, ok = receiver.decode()
        detect_seconds[row] = time.thread_time() - before
        bit_errors[row] = errors = np.count_nonzero(bits != sent.info_bits)
        failed[row] = errors or not ok
        iterations[row], rounds[row] = receiver.iterations(), receiver.rounds()
        if link.estimator:
            estimation_errors[row] = otfs_python.channel_error(
                link.frame._native,
                sent.paths._native,
                known._native if known else receiver.channel(),
            )

    pairs = link.tx_antennas * link.rx_antennas
    return Batch(
        link.bits_per_frame,
        bit_errors,
        failed,
        iterations,
        rounds,
        estimation_errors / pairs if link.estimator else None,
        detect_seconds,
        time.perf_counter() - started,
    )
