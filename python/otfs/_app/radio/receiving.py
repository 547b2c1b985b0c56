# SPDX-License-Identifier: GPL-3.0-or-later
"""Samples from recordings or a radio, centred and at the signal's rate, for any block."""

import itertools
import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ..recording import Recording, Warn
from .band import Band
from .bridge import ArraySource, Port, Tap, Watcher
from .device import STALL, Radio, open_radio

# Signal samples of silence that push the last ones through the filters.
_FLUSH_LEN = 16384
_BUFFER_LEN = 1 << 16
_RADIO_BUFFER = 0.25  # seconds, which ride out a slow packet or a slow disk
_TAP_BUFFER = 0.05  # seconds; Python's other threads may keep a tap waiting for 5 ms


class Input:
    """One stream for each antenna. Connect it once, and keep it while it runs.

    Attributes:
        live: Whether the samples would not come again.
        band: Where the first antenna's signal lies in the source's own samples.
        watchers: If added before connecting, each gets those samples in chunks. It has
            them before the next block does, so a recording holds all that was decoded.
    """

    band: Band
    _tap_buffer_len = _BUFFER_LEN

    def __init__(self, antennas: int, signal_rate: float, *, live: bool) -> None:
        self.antennas = antennas
        self.signal_rate = signal_rate
        self.live = live
        self.watchers: list[Watcher] = []
        self._watched: list[ArraySource | Tap] = []

    def connect_to(self, top: gr.top_block, block: Any) -> list[Port]:
        """Join each antenna to an input of `block`, and give the ports that feed it."""
        tap = Tap(self.watchers, self.antennas) if self.watchers else None
        feeds = []
        for index, (port, band) in enumerate(self._ports(top)):
            chain = [port]
            if tap is not None:
                tap.set_min_output_buffer(index, self._tap_buffer_len)
                chain.append((tap, index))
            chain += [(stage, 0) for stage in band.to_signal()]
            top.connect(*chain, (block, index))
            feeds.append(chain[-1])
        if tap is not None:
            self._watched.append(tap)
        return feeds

    def check(self) -> None:
        """Raise what went wrong in reading or recording. Call it while it runs."""
        for block in self._watched:
            block.check()

    def _ports(self, top: gr.top_block) -> list[tuple[Port, Band]]:
        raise NotImplementedError


class RecordedInput(Input):
    """Plays recordings side by side, each with its band, and then ends.

    `channels` counts through all of them.
    """

    def __init__(
        self,
        recordings: Sequence[Recording],
        bands: Sequence[Band],
        channels: Sequence[int],
        warn: Warn,
    ) -> None:
        live = any(recording.source.live for recording in recordings)
        super().__init__(len(channels), bands[0].signal_rate, live=live)
        self._channels = channels
        self._all_ports: list[tuple[Port, Band]] = []
        for recording, band in zip(recordings, bands, strict=True):
            shape = (recording.channels, math.ceil(_FLUSH_LEN * band.ratio))
            silence = np.broadcast_to(np.complex64(0), shape)
            chunks = itertools.chain(recording.chunks(warn), [silence])
            source = ArraySource(chunks, recording.channels, _BUFFER_LEN)
            self._watched.append(source)
            self._all_ports += [((source, i), band) for i in range(recording.channels)]
        self.band = self._all_ports[channels[0]][1]

    def _ports(self, top: gr.top_block) -> list[tuple[Port, Band]]:
        for index, (port, _) in enumerate(self._all_ports):
            if index not in self._channels:
                top.connect(port, blocks.null_sink(gr.sizeof_gr_complex))
        return [self._all_ports[index] for index in self._channels]


class RadioInput(Input):
    """What a radio hears, until the flowgraph is stopped."""

    def __init__(self, radio: Radio, warn: Warn) -> None:
        super().__init__(len(radio.channels), radio.signal_rate, live=True)
        self._source, self.band = open_radio(radio, transmit=False, warn=warn)
        self._tap_buffer_len = self._buffer_len(_TAP_BUFFER)
        self._progress: tuple[float, float] | None = None

    def _buffer_len(self, seconds: float) -> int:
        return max(round(seconds * self.band.sample_rate), _BUFFER_LEN)

    def _ports(self, top: gr.top_block) -> list[tuple[Port, Band]]:
        for index in range(self.antennas):
            self._source.set_min_output_buffer(index, self._buffer_len(_RADIO_BUFFER))
        return [((self._source, index), self.band) for index in range(self.antennas)]

    def seconds(self) -> float:
        """The length of signal that the running radio has given.

        Unlike the wall clock, it stands still while a busy machine holds things up.
        """
        return float(self._source.nitems_written(0) / self.band.sample_rate)

    def check_running(self) -> None:
        """Raise RuntimeError if it has given nothing for long, as when unplugged."""
        seconds, now = self.seconds(), time.monotonic()
        if self._progress is None or self._progress[0] != seconds:
            self._progress = seconds, now
        if now - self._progress[1] > STALL:
            raise RuntimeError(f"the radio has given no samples for {STALL:g} s")
