# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the packet blocks: packets into samples, and samples into packets."""

import itertools
import queue
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import nullcontext, suppress
from typing import Any

from gnuradio import gr

from ..recording import Samples
from .bridge import TICK, Outlet, PacketSink, noting_interrupt, running
from .receiving import Input
from .reports import Report, ReportSink

_PACKETS_AHEAD = 16


def modulate(
    packets: Iterable[bytes], transmitter: Any, antennas: int
) -> Generator[Samples, None, None]:
    """The bursts that a packet_tx block makes of `packets`, back to back, in chunks.

    It works only a little ahead of its consumer. Close it to stop early.
    """
    waiting: Iterator[bytes | None] = itertools.chain(packets, [None])

    def feed() -> None:
        room = max(_PACKETS_AHEAD - transmitter.pending(), 0)
        for packet in itertools.islice(waiting, room):
            if packet is None:
                transmitter.finish()
            else:
                transmitter.send(packet)

    ports = [(transmitter, port) for port in range(antennas)]
    return Outlet(gr.top_block(), ports).chunks(feed)


class Reception:
    """A flowgraph from an input to a packet_rx block. Run it once.

    `on_report` gets the report of each burst, in a thread of the flowgraph.

    Attributes:
        top, feeds: The flowgraph, and the ports that feed the receiver.
    """

    def __init__(
        self, samples: Input, receiver: Any, on_report: Callable[[Report], object]
    ) -> None:
        self.receiver = receiver
        self.packets_ok = 0  # handed out so far
        self._snr_sum = 0.0
        self._input = samples
        self.top = gr.top_block()
        self._sink = PacketSink()
        self._reports = ReportSink(on_report)
        self.feeds = samples.connect_to(self.top, receiver)
        self.top.msg_connect(receiver, "out", self._sink, "in")
        self.top.msg_connect(receiver, "status", self._reports, "in")

    def packets(self, enough: Callable[[], bool]) -> Generator[bytes, None, None]:
        """Each packet, until the input ends or `enough()` is true. Close it to stop.

        Ctrl-C ends a live input in the same way, so that no decoded packet is lost.
        """
        interrupted = threading.Event()
        ctrl_c = noting_interrupt(interrupted) if self._input.live else nullcontext()
        try:
            with running(self.top), ctrl_c:
                while not (self._sink.ended.is_set() or interrupted.is_set()):
                    self._input.check()
                    with suppress(queue.Empty):
                        yield self._next_packet()
                    if enough():
                        break
        finally:
            self._reports.take_queued()
        # Stopping waits for the packets that were being decoded.
        self._sink.take_queued()
        while not self._sink.packets.empty():
            yield self._next_packet()
        for part in self._input, self._sink, self._reports:
            part.check()

    def _next_packet(self) -> bytes:
        packet, snr_db = self._sink.packets.get(timeout=TICK)
        self.packets_ok += 1
        self._snr_sum += snr_db
        return packet

    @property
    def snr_db(self) -> float | None:
        """The mean over the packets so far."""
        return self._snr_sum / self.packets_ok if self.packets_ok else None
