# SPDX-License-Identifier: GPL-3.0-or-later
"""What every reader gives: where the samples lie among a file's bytes."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from .extension import SignalNotes
from .formats import SampleFormat, Samples
from .source import ByteSource

MAX_CHANNELS = 256

_CHUNK_BYTES = 1 << 19
_FIRST_SAMPLES = 1 << 17
_WIDEST_SAMPLE = 16  # bytes

Warn = Callable[[str], None]


class Segment(NamedTuple):
    """`skip` bytes that are no samples, then `length` bytes that are (None: the rest)."""

    skip: int = 0
    length: int | None = None


@dataclass
class Recording:
    """An open recording, which can be read once."""

    name: str
    source: ByteSource
    sample_format: SampleFormat
    channels: int = 1
    sample_rate: float | None = None
    segments: Iterable[Segment] = (Segment(),)
    least_samples: int = 0  # fewer than this means that it was cut short
    files: tuple[Path, ...] = ()  # all that it is read from
    frequencies: tuple[float, ...] = ()  # each centre that it was tuned to, in Hz
    notes: SignalNotes = field(default_factory=SignalNotes)
    metadata: dict[str, Any] | None = None  # all of it, if it is SigMF
    # Some bytes from where the silence ends, which show whether the type is right
    first_bytes: bytearray = field(default_factory=bytearray, init=False, repr=False)

    def __post_init__(self) -> None:
        if not 1 <= self.channels <= MAX_CHANNELS:
            raise ValueError(
                f"{self.name} has {self.channels} channels; 1 to {MAX_CHANNELS} are read"
            )

    def chunks(self, warn: Warn) -> Iterator[Samples]:
        """The samples in order. A live source gives an empty chunk while it waits."""
        step = self.sample_format.size * self.channels
        count = 0
        spare = b""
        for part in self._parts():
            self._keep_first(part)
            data = spare + part
            samples = self.sample_format.decode(data, self.channels)
            spare = data[samples.shape[1] * step :]
            count += samples.shape[1]
            yield samples
        if spare or self.source.cut_short or count < self.least_samples:
            warn(f"{self.name} is cut short after {count} samples")

    def _keep_first(self, part: bytes) -> None:
        kept, step = self.first_bytes, _WIDEST_SAMPLE * self.channels
        if len(kept) < _FIRST_SAMPLES * self.sample_format.size:
            kept += part
            silent = len(kept) - len(kept.lstrip(b"\0"))
            del kept[: silent - silent % step]

    def _parts(self) -> Iterator[bytes]:
        for skip, length in self.segments:
            whole = self.source.skip(skip)
            left = length
            while whole and left != 0:
                part = self.source.read_some(min(left or _CHUNK_BYTES, _CHUNK_BYTES))
                if part == b"":
                    whole = left is None
                    break
                if part and left:
                    left -= len(part)
                yield part or b""
            if not whole:
                self.source.cut_short = True
                return
