# SPDX-License-Identifier: GPL-3.0-or-later
"""The time from a burst's last sample to its PDU, with samples arriving in real time."""

import time
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..._air import DEFAULT_SAMPLE_RATE
from ..._packet import packet_rx
from ..radio.bridge import WORK_DONE, MessageSink
from ..testbed import Samples
from .row import Row

PIECE = 2000  # samples at a time, about what a radio's driver hands over


class _PacedSource(gr.sync_block):
    def __init__(self, bursts: Samples, count: int) -> None:
        super().__init__("paced_source", None, [np.complex64])
        self.bursts = bursts
        self.count = count
        self.origin = 0.0
        self.ends: list[float] = []

    def work(self, _: list[Samples], outputs: list[Samples]) -> int:
        written = self.nitems_written(0)
        burst, first = divmod(written, self.bursts.shape[1])
        if burst == self.count:
            return WORK_DONE
        if written == 0:
            self.origin = time.perf_counter()
        piece = self.bursts[burst % len(self.bursts), first:][
            : min(PIECE, len(outputs[0]))
        ]
        outputs[0][: len(piece)] = piece
        due = self.origin + (written + len(piece)) / DEFAULT_SAMPLE_RATE
        time.sleep(max(0, due - time.perf_counter()))
        if first + len(piece) == self.bursts.shape[1]:
            self.ends.append(time.perf_counter())
        return len(piece)


def rows(bursts: Samples, seconds: float) -> list[Row]:
    count = max(len(bursts), round(seconds * DEFAULT_SAMPLE_RATE / bursts.shape[1]))
    delays = _latencies(bursts, count)
    return [
        Row(
            f"packet_rx latency, {name}",
            1e3 * float(np.percentile(delays, share)),
            "",
            None,
            "ms",
            None,
            None,
            f"{count - len(delays)} of {count} lost",
        )
        for name, share in (("median", 50), ("99th percentile", 99))
    ]


def _latencies(bursts: Samples, count: int) -> list[float]:
    """In seconds. It plays `count` of the [burst, sample] rows, in turn."""
    graph, receiver = gr.top_block(), packet_rx()
    source = _PacedSource(bursts, count)
    arrivals: list[tuple[float, Any]] = []
    stopwatch = MessageSink(lambda pdu: arrivals.append((time.perf_counter(), pdu)))
    graph.connect(source, receiver)
    graph.msg_connect(receiver, "out", stopwatch, "in")
    graph.run()
    return [
        arrival - source.ends[pmt.to_python(pmt.car(pdu))["offset"] // bursts.shape[1]]
        for arrival, pdu in arrivals
    ]
