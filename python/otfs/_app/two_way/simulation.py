# SPDX-License-Identifier: GPL-3.0-or-later
"""Both ends of a link and a channel each way, on the signal's own clock."""

import math
import random
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ... import otfs_python
from ..._blocks.channel import Channel, _model
from ..._link_layer.airtime import Airtime
from ..._link_layer.station import QUEUE_TIME, Station
from .course import Course

PACKET_LEN = 1500
LATENCY = 0.005  # seconds from a burst's end to its station, for the radios and decoding
GIVE_UP = 5.0  # seconds without a delivery, once the SNR has stopped changing

_TICK_SAMPLES = 1920
_MOMENT = 0.05  # seconds between the entries of the timeline


@dataclass(frozen=True)
class Settings:
    """What both ends share."""

    air: otfs_python.AirSettings
    tx_antennas: int = 1
    rx_antennas: int = 1
    mcs: int | None = None
    queue_time: float = QUEUE_TIME


class Moment(NamedTuple):
    """The sender's view at `time`, and the bit/s delivered since the moment before."""

    time: float
    snr_db: float | None
    reported_snr_db: float | None
    mcs: int
    state: str
    goodput: float


class _Direction:
    """From one station through a channel to the other."""

    def __init__(
        self, path: otfs_python.AirPath, sender: Station, hearer: Station
    ) -> None:
        self._path, self._sender, self._hearer = path, sender, hearer
        self._decoding: deque[tuple[float, tuple[bytes, bytes | None, float]]] = deque()

    def carry(self, start: float, end: float, gain: float) -> None:
        """Let one tick pass."""
        while burst := self._sender.transmit(start):
            self._path.send(*burst)
        for heard in self._path.advance(_TICK_SAMPLES, gain):
            self._decoding.append((end + LATENCY, heard))

    def deliver(self, now: float) -> list[bytes]:
        packets = []
        while self._decoding and self._decoding[0][0] <= now + 1e-9:
            packets += self._hearer.hear(now, *self._decoding.popleft()[1])
        return packets


class Simulation:
    """One end sends packets, and the other answers. Run it once.

    Attributes:
        now: The seconds of signal so far, from before the two ends have met.
        complete: Whether the packets have run out, and all have been delivered.
    """

    def __init__(
        self, settings: Settings, channel: Channel, course: Course, seed: int
    ) -> None:
        self.now = 0.0
        self.complete = False
        self.timeline: list[Moment] = []
        self._course = course
        self._tick = _TICK_SAMPLES / settings.air.sample_rate
        self._noted = 0.0, 0
        airtime = Airtime(settings.air, settings.tx_antennas)
        entropy = random.Random(seed)
        self.sender, self.receiver = (
            Station(
                address,
                3 - address,
                airtime,
                entropy,
                mcs=settings.mcs,
                queue_time=settings.queue_time,
                lead=self._tick,
            )
            for address in (1, 2)
        )
        model, _ = _model(channel, settings.air.sample_rate, 0, 2)

        def path(own_seed: int) -> otfs_python.AirPath:
            # The noise stays as it is at the highest SNR, and the signal falls.
            antennas = settings.tx_antennas, settings.rx_antennas
            options = otfs_python.EmulatorOptions(
                *antennas, course.highest, own_seed, 0, False, 2, otfs_python.PACKET_POWER
            )
            return otfs_python.AirPath(settings.air, model, options)

        there, back = map(int, np.random.SeedSequence(seed).generate_state(2, np.uint64))
        self._forward = _Direction(path(there), self.sender, self.receiver)
        self._reverse = _Direction(path(back), self.receiver, self.sender)

    def run(
        self, packets: Iterator[bytes], duration: float = math.inf
    ) -> Iterator[bytes]:
        """Each packet as it is delivered, until all are or `duration` has passed.

        With no duration, it also ends when the link has stopped delivering for good.
        """
        waiting = next(packets, None)
        ticks, progress_at = 0, self._course.end
        patience = max(GIVE_UP, 5000 * self._tick) if duration == math.inf else math.inf
        sent, got = self.sender.counts, self.receiver.counts
        while waiting is not None or got.packets_delivered < sent.packets_accepted:
            if self.now >= min(duration - 1e-9, progress_at + patience):
                break
            while waiting is not None and self.sender.has_room:
                self.sender.submit(waiting)
                waiting = next(packets, None)
            ticks += 1
            start, self.now = self.now, ticks * self._tick
            gain = 10 ** ((self._course.at(start) - self._course.highest) / 20)
            self._forward.carry(start, self.now, gain)
            self._reverse.carry(start, self.now, gain)
            self._reverse.deliver(self.now)
            for packet in self._forward.deliver(self.now):
                progress_at = max(progress_at, self.now)
                yield packet
            if self.now >= self._noted[0] + _MOMENT - 1e-9:
                self._note()
        else:
            self.complete = True
        if self.now > self._noted[0]:
            self._note()

    def _note(self) -> None:
        snr_db = self._course.at(self.now - self._tick / 2)
        status, total = self.sender.status(), self.receiver.counts.bytes_delivered
        (then, before), self._noted = self._noted, (self.now, total)
        self.timeline.append(
            Moment(
                round(self.now, 6),
                snr_db if math.isfinite(snr_db) else None,
                status["snr_db"],
                status["mcs"],
                status["state"],
                8 * (total - before) / (self.now - then),
            )
        )

    def report(self) -> dict[str, Any]:
        status, delivered = self.sender.status(), self.receiver.counts.bytes_delivered
        return {
            "goodput": 8 * delivered / self.now if self.now else 0.0,
            "bytes": delivered,
            "seconds": self.now,
            "data_bursts": status["data_bursts"],
            "retries": status["retries"],
            "steps": {str(step): n for step, n in sorted(self.sender.steps.items())},
            "round_trip": status["round_trip"],
            "timeline": [moment._asdict() for moment in self.timeline],
        }
