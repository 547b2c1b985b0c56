# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiving half of a measurement: from samples to a meter."""

import math
import warnings
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ... import _blocks as otfs
from ..radio.bridge import TICK, ArraySink, MessageSink, running
from ..radio.deadline import Deadline
from ..radio.receiving import Input, RadioInput
from ..recording import Samples, Warn
from .link import pilots_of
from .meter import Meter
from .tally import Report, Tally


@contextmanager
def _warning_once(warn: Warn) -> Iterator[None]:
    """An estimator that warns does so for frame after frame."""
    with warnings.catch_warnings():
        warnings.simplefilter("default")
        warnings.showwarning = lambda message, *_, **__: warn(str(message))
        yield


class Listener:
    """Adds burst_rx, a demodulator and a sink for the meter to a flowgraph."""

    def __init__(self, top: gr.top_block, samples: Input, meter: Meter) -> None:
        link = meter.plan.link
        self._top, self._samples, self._meter = top, samples, meter
        self._pilots = pilots_of(link)
        self._starts: deque[tuple[int, Report]] = deque()
        self._held: list[Samples] = []

        # The reports say which frames came, so no gap needs to be filled with zeros.
        finder: Any = otfs.burst_rx(
            link.frame,
            pilots=link.pilots,
            rx_antennas=link.rx_antennas,
            repeat_frames=self._pilots.data_frames,
        )
        finder.set_log_level("critical")  # the command says the same in its own terms
        demodulator = otfs.demodulator(link.frame, antennas=link.rx_antennas)
        self._sink = ArraySink(self._take, link.rx_antennas)
        self._failures = MessageSink(self._note_failure)
        samples.connect_to(top, finder)
        for port in range(link.rx_antennas):
            top.connect((finder, port), (demodulator, port), (self._sink, port))
        top.msg_connect(finder, "status", self._failures, "in")

    def run(self, enough: Callable[[], bool], warn: Warn) -> None:
        """Run the flowgraph until the input ends or `enough()` is true."""
        with _warning_once(warn), running(self._top):
            while not self._sink.ended.wait(TICK) and not enough():
                self._samples.check()
        self._failures.take_queued()
        for part in self._sink, self._failures, self._samples:
            part.check()

    def _note_failure(self, report: object) -> None:
        """Tallies those of burst_rx's reports that no frames come with."""
        if str(pmt.dict_ref(report, pmt.intern("outcome"), pmt.PMT_NIL)) != "ok":
            self._meter.tally.add_failure(pmt.to_python(report))

    def _take(self, chunk: Samples) -> None:
        """Gathers each burst's grids. This runs in the sink's thread."""
        antennas, count = chunk.shape
        tags = self._sink.get_tags_in_window(0, 0, count, pmt.intern("otfs_burst"))
        self._starts.extend((tag.offset, pmt.to_python(tag.value)) for tag in tags)
        self._held.append(chunk)
        end = self._sink.nitems_read(0) + count
        shape = self._pilots.frame.seen_shape
        while self._starts:
            start, report = self._starts[0]
            frames = report["data_frames"]
            if self._pilots.kind == "frame":
                frames += math.ceil(frames / self._pilots.data_frames)
            length = frames * math.prod(shape)
            if start + length > end:
                return
            self._starts.popleft()
            held = np.hstack(self._held)[:, start - end :]
            self._held = [held[:, length:]]
            grids = held[:, :length].reshape(antennas, frames, *shape)
            self._meter.add(report, np.ascontiguousarray(grids.swapaxes(0, 1)))


class Patience(Deadline):
    """A deadline that each burst in the tally puts off.

    The wait starts with the first burst, or else `at_once`.
    """

    def __init__(
        self,
        radio: RadioInput,
        tally: Tally,
        timeout: float,
        duration: float | None = None,
        *,
        at_once: bool = False,
    ) -> None:
        super().__init__(radio, timeout, duration)
        self._tally = tally
        self._bursts = -1 if at_once else 0

    def is_over(self) -> bool:
        failures = self._tally.failures
        # Another link's bursts start the wait, but do not keep it going.
        bursts = self._tally.received + min(failures["mismatch"], 1)
        bursts += failures["header"] + failures["truncated"]
        if bursts > self._bursts:
            self._bursts = bursts
            self.heard()
        return super().is_over()
