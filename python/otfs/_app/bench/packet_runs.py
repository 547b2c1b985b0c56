# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs that receive or send packets as fast as they can, and their timing."""

import functools
import gc
import math
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from gnuradio import blocks, digital, gr

from ..._air import DEFAULT_SAMPLE_RATE
from ..._packet import packet_rx, packet_tx
from .. import testbed
from ..testbed import Reception, Samples
from .turns import best_in_turn, time_of

ROUNDS = 5


class Signal(NamedTuple):
    """Back-to-back bursts as a receiver hears them, and that receiver's options."""

    samples: Samples
    payloads: list[bytes]
    options: dict[str, Any]

    @classmethod
    def over_eva(
        cls,
        payloads: list[bytes],
        snr_db: float,
        antennas: int = 1,
        scheme: dict[str, Any] | None = None,
        **air: Any,
    ) -> "Signal":
        """At 500 km/h. Both ends get `air`, and only the sender `scheme`."""
        faded = testbed.fade(
            testbed.transmit(payloads, antennas, **air, **(scheme or {})),
            rx_antennas=antennas,
            sample_rate=air.get("sample_rate", DEFAULT_SAMPLE_RATE),
        )
        return cls(testbed.add_noise(faded, snr_db, tx_antennas=antennas), payloads, air)


class Timing(NamedTuple):
    seconds: float
    samples: int
    packets: int
    lost: int  # or, on noise, made up
    payload_bits: int  # that arrived

    @property
    def megasamples(self) -> float:
        return self.samples / self.seconds / 1e6

    @property
    def megabits(self) -> float:
        return self.payload_bits / self.seconds / 1e6

    @property
    def check(self) -> str:
        return f"{self.lost} of {self.packets} lost"

    def loses_under(self, share: float) -> bool:
        return self.lost == 0 or self.lost < share * self.packets


Run = Callable[[int], Timing]  # of so many repeats of a signal


def in_turn(runs: Sequence[Run], seconds: float) -> list[Timing]:
    """Each run's fastest of five rounds, which take about `seconds` together."""
    sized = [functools.partial(run, _repeats_for(run, seconds / ROUNDS)) for run in runs]
    return best_in_turn(sized, lambda timing: timing.seconds, rounds=ROUNDS)


def _repeats_for(run: Run, seconds: float) -> int:
    run(1)  # plans the transforms
    repeats = 1
    while (taken := run(repeats).seconds) < 0.5 * seconds:
        repeats = math.ceil(repeats * seconds / taken)
    return repeats


def _play(
    graph: gr.top_block,
    sources: list[blocks.vector_source_c],
    count: int,
    receiver: gr.basic_block,
) -> float:
    for port, source in enumerate(sources):
        source.rewind()
        graph.connect(source, blocks.head(gr.sizeof_gr_complex, count), (receiver, port))
    return time_of(graph.run)


def _sources(samples: Samples) -> list[blocks.vector_source_c]:
    return [blocks.vector_source_c(row, True) for row in samples]


def receive_ofdm(payloads: list[bytes]) -> Run:
    """Over AWGN at 30 dB: on our channel it would lose headers, and so skip work."""
    bursts = np.pad(testbed.ofdm_bursts(payloads), [(0, 0), (128, 128)])
    sources = _sources(testbed.add_noise(bursts.reshape(1, -1), 30))

    def run(repeats: int) -> Timing:
        graph, receiver = gr.top_block(), digital.ofdm_rx(bps_payload=2)
        sink = blocks.null_sink(1)
        graph.connect(receiver, sink)
        count, sent = repeats * bursts.size, repeats * len(payloads)
        seconds = _play(graph, sources, count, receiver)
        heard = sink.nitems_read(0)
        return Timing(seconds, count, sent, sent - heard // len(payloads[0]), 8 * heard)

    return run


def receive(signal: Signal) -> Run:
    sources, known = _sources(signal.samples), set(signal.payloads)

    def run(repeats: int) -> Timing:
        graph, store = gr.top_block(), blocks.message_debug()
        receiver = packet_rx(antennas=len(sources), **signal.options)
        graph.msg_connect(receiver, "out", store, "store")
        count, sent = repeats * signal.samples.shape[1], repeats * len(signal.payloads)
        seconds = _play(graph, sources, count, receiver)
        heard = Reception.of(receiver, store).payloads
        good = [payload for payload in heard if payload in known]
        lost = sent - len(good) + len(heard) - len(good)
        return Timing(seconds, count, sent, lost, 8 * sum(map(len, good)))

    return run


def send(payloads: list[bytes]) -> Run:
    def run(repeats: int) -> Timing:
        queued, length = repeats * len(payloads), len(payloads[0])
        graph, sender = gr.top_block(), packet_tx(queue_size=queued)
        graph.connect(sender, blocks.null_sink(gr.sizeof_gr_complex))
        for payload in payloads * repeats:
            sender.send(payload)
        sender.finish()
        seconds = time_of(graph.run)
        sent = sender.packets_sent()
        samples = sent * sender.burst_len(length)
        return Timing(seconds, samples, queued, queued - sent, 8 * sent * length)

    return run


def thread_seconds(signal: Signal, seconds: float) -> tuple[float, float]:
    """The processor time of packet_rx's one searching thread, and of its decoders."""
    gc.collect()
    earlier = _spent("otfs_decode")  # by receivers that still exist
    graph = gr.top_block()
    receiver = packet_rx(antennas=len(signal.samples), **signal.options)
    for port, source in enumerate(_sources(signal.samples)):
        graph.connect(source, (receiver, port))
    graph.start()
    try:
        time.sleep(max(seconds, 0.2))
        return _spent("packet_demod"), _spent("otfs_decode") - earlier
    finally:
        graph.stop()
        graph.wait()


def _spent(thread_name: str) -> float:
    return sum(
        1e-9 * int((task / "schedstat").read_text().split()[0])
        for task in Path("/proc/self/task").iterdir()
        if (task / "comm").read_text().startswith(thread_name)
    )
