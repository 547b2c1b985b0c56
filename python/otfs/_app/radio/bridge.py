# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that carry samples and packets between Python code and a running flowgraph."""

import queue
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..recording import Samples

TICK = 0.02  # seconds between looks at a running flowgraph
WORK_DONE = -1  # what work() returns at the end of its stream

_CHUNKS_AHEAD = 32
_START_LIMIT = 60.0  # seconds; some radios calibrate themselves as they start
_START_GRACE = 5.0  # seconds for which a start that was interrupted may still succeed

Port = tuple[Any, int]
Watcher = Callable[[Samples], object]


class _Watched:
    """Tells the main thread that a block has ended, and why.

    An exception must not leave work() or a handler: GNU Radio would print it and hang.
    """

    def __init__(self) -> None:
        self.ended = threading.Event()
        self.error: Exception | None = None

    def stop(self) -> bool:
        self.ended.set()
        return True

    def check(self) -> None:
        if self.error is not None:
            raise self.error


class ArraySource(_Watched, gr.sync_block):
    """Streams out [channel, time] chunks. After an empty one, it can be stopped."""

    def __init__(self, chunks: Iterator[Samples], channels: int, buffer_len: int) -> None:
        _Watched.__init__(self)
        gr.sync_block.__init__(self, "array_source", None, [np.complex64] * channels)
        for port in range(channels):
            self.set_min_output_buffer(port, buffer_len)
        self._chunks = chunks
        self._rest: Samples = np.empty((channels, 0), np.complex64)

    def work(self, _: list[Samples], outputs: list[Samples]) -> int:
        if self._rest.size == 0:
            try:
                self._rest = next(self._chunks)
            except StopIteration:
                return WORK_DONE
            except Exception as error:
                self.error = error
                return WORK_DONE
        count = min(len(outputs[0]), len(self._rest[0]))
        for output, row in zip(outputs, self._rest, strict=True):
            output[:count] = row[:count]
        self._rest = self._rest[:, count:]
        return count


class ArraySink(_Watched, gr.sync_block):
    """Hands each [channel, time] chunk to `deliver`, in the block's own thread."""

    def __init__(self, deliver: Watcher, channels: int) -> None:
        _Watched.__init__(self)
        gr.sync_block.__init__(self, "array_sink", [np.complex64] * channels, None)
        self._deliver = deliver

    def work(self, inputs: list[Samples], _: list[Samples]) -> int:
        try:
            self._deliver(np.array(inputs))
        except Exception as error:
            self.error = error
            return WORK_DONE
        return len(inputs[0])


class Tap(_Watched, gr.sync_block):
    """Passes samples on, but only once each of `watchers` has had them."""

    def __init__(self, watchers: Sequence[Watcher], channels: int) -> None:
        _Watched.__init__(self)
        signature = [np.complex64] * channels
        gr.sync_block.__init__(self, "tap", signature, signature)
        self.set_tag_propagation_policy(gr.TPP_ONE_TO_ONE)
        self._watchers = watchers

    def work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        count = len(outputs[0])
        chunk = np.array([row[:count] for row in inputs])
        try:
            for watcher in self._watchers:
                watcher(chunk)
        except Exception as error:
            self.error = error
            return WORK_DONE
        for output, row in zip(outputs, chunk, strict=True):
            output[:] = row
        return count


class MessageSink(_Watched, gr.basic_block):
    """Hands each message at the port "in" to `deliver`, in the block's own thread."""

    def __init__(self, deliver: Callable[[Any], object]) -> None:
        _Watched.__init__(self)
        gr.basic_block.__init__(self, "message_sink", None, None)
        self._deliver = deliver
        self._port = pmt.intern("in")
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self.handle)

    def handle(self, message: object) -> None:
        try:
            self._deliver(message)
        except Exception as error:
            self.error = error

    def take_queued(self) -> None:
        """Call it once the flowgraph has stopped, for what was sent while it stopped."""
        while not self.empty_p(self._port):
            self.handle(self.delete_head_nowait(self._port))

    def stop(self) -> bool:
        # The scheduler may act on "done" while the last messages are still queued.
        self.take_queued()
        return super().stop()


class PacketSink(MessageSink):
    """Puts the bytes and the SNR of each PDU on the port "in" into `packets`."""

    def __init__(self) -> None:
        super().__init__(self._put)
        # Python 3.11's SimpleQueue waits for ever if it wakes up past its timeout.
        self.packets: queue.Queue[tuple[bytes, float]] = queue.Queue()

    def _put(self, pdu: object) -> None:
        snr_db = pmt.dict_ref(pmt.car(pdu), pmt.intern("snr_db"), pmt.PMT_NIL)
        self.packets.put(
            (bytes(pmt.u8vector_elements(pmt.cdr(pdu))), pmt.to_double(snr_db))
        )


class Outlet:
    """Hands the samples at some ports of a flowgraph to Python, as fast as it takes them.

    The flowgraph so works only a little ahead of its consumer.
    """

    def __init__(self, top: gr.top_block, ports: Sequence[Port]) -> None:
        self._top = top
        self._chunks: queue.Queue[Samples] = queue.Queue(_CHUNKS_AHEAD)
        self._abandoned = threading.Event()
        self._sink = ArraySink(self._deliver, len(ports))
        for index, port in enumerate(ports):
            top.connect(port, (self._sink, index))

    def _deliver(self, chunk: Samples) -> None:
        while not self._abandoned.is_set():
            with suppress(queue.Full):
                return self._chunks.put(chunk, timeout=TICK)
        return None

    def chunks(
        self, feed: Callable[[], object] = lambda: None
    ) -> Generator[Samples, None, None]:
        """Run the flowgraph to its end. Close this to stop early.

        `feed` is called between chunks and in pauses, to give the flowgraph more to do.
        """
        with running(self._top):
            try:
                while not (self._sink.ended.is_set() and self._chunks.empty()):
                    feed()
                    with suppress(queue.Empty):
                        yield self._chunks.get(timeout=TICK)
            finally:
                self._abandoned.set()


@contextmanager
def running(top: gr.top_block) -> Iterator[None]:
    """Run a flowgraph for the length of the `with` block.

    top_block.start() ignores Ctrl-C, and never returns if a block's start() throws. It
    therefore gets a thread of its own, which can be left behind.
    """
    errors: list[Exception] = []
    started = threading.Event()

    def start() -> None:
        try:
            top.start()
        except Exception as error:
            errors.append(error)
        started.set()

    try:
        threading.Thread(target=start, daemon=True).start()
        if not started.wait(_START_LIMIT):
            raise RuntimeError(f"the flowgraph has not started after {_START_LIMIT:g} s")
        if errors:
            raise errors[0]
        yield
    finally:
        # A flowgraph that still runs when Python ends would abort the process.
        if started.wait(_START_GRACE) and not errors:
            top.stop()
            top.wait()


@contextmanager
def noting_interrupt(interrupted: threading.Event) -> Iterator[None]:
    """Set the event in place of raising KeyboardInterrupt, which could come anywhere."""
    numbers = [
        number
        for number in (signal.SIGINT, signal.SIGTERM)
        if signal.getsignal(number) is signal.default_int_handler
    ]
    try:
        for number in numbers:
            signal.signal(number, lambda *_: interrupted.set())
        yield
    finally:
        for number in numbers:
            signal.signal(number, signal.default_int_handler)
