# SPDX-License-Identifier: GPL-3.0-or-later
"""Files from GNU Radio's File Meta Sink, with a header before each run of samples."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from gnuradio import blocks

from .extension import is_number
from .formats import SampleFormat
from .recording import Recording, Segment
from .source import ByteSource

_HEADER_LEN = 149
_START_LEN = 9  # bytes that tell a header from samples
_MAX_HEADER_LEN = 1 << 20  # with the stream tags that follow it
_FORMATS = {
    int(blocks.GR_FILE_BYTE): SampleFormat("i", 8),
    int(blocks.GR_FILE_SHORT): SampleFormat("i", 16),
    int(blocks.GR_FILE_INT): SampleFormat("i", 32),
    int(blocks.GR_FILE_FLOAT): SampleFormat("f", 32),
    int(blocks.GR_FILE_DOUBLE): SampleFormat("f", 64),
}
# PMT's codes for the numbers that it serialises
_NUMBERS = {b"\x03": ">i", b"\x04": ">d", b"\x0b": ">Q", b"\x0d": ">q"}


class _Header(NamedTuple):
    header_len: int
    data_len: int
    type: int
    rate: float


def is_file_meta(start: bytes) -> bool:
    # The header is a serialised PMT dictionary whose first key is "strt".
    return b"\x07\x02\x00\x04strt" in start[:_START_LEN]


def _number(dictionary: bytes, key: str) -> float | None:
    """An entry of a serialised PMT dictionary, if it is there and is a finite number.

    PMT's own parser would take a damaged length at its word, and fill the memory.
    """
    _, _, rest = dictionary.partition(struct.pack(">BH", 2, len(key)) + key.encode())
    try:
        (value,) = struct.unpack_from(_NUMBERS[rest[:1]], rest, 1)
    except (KeyError, struct.error):
        return None
    return value if is_number(value) else None


def _peek_header(source: ByteSource) -> _Header | None:
    data = source.peek(_HEADER_LEN)
    if len(data) < _HEADER_LEN or not is_file_meta(data):
        return None
    start, length, kind, rate = (
        _number(data, key) for key in ("strt", "bytes", "type", "rx_rate")
    )
    if start is None or length is None or kind is None or rate is None:
        return None
    if not _HEADER_LEN <= start <= _MAX_HEADER_LEN or length < 0:
        return None
    return _Header(int(start), int(length), int(kind), float(rate))


def _segments(source: ByteSource) -> Iterator[Segment]:
    while header := _peek_header(source):
        # A recorder that was killed has left the length of its last run at zero.
        after = source.peek(header.header_len + _START_LEN)[header.header_len :]
        unstated = 0 if is_file_meta(after) else None
        yield Segment(header.header_len, header.data_len or unstated)
    source.cut_short |= bool(source.peek(1))


def read_file_meta(
    name: str, source: ByteSource, sample_format: SampleFormat | None
) -> Recording:
    header = _peek_header(source)
    if header is None or not (sample_format or header.type in _FORMATS):
        raise ValueError(f"{name}: the GNU Radio metadata header is damaged or cut short")
    # The radio's centre is among the first run's stream tags.
    centre = _number(source.peek(header.header_len)[_HEADER_LEN:], "rx_freq")
    return Recording(
        name,
        source,
        sample_format or _FORMATS[header.type],
        # The sink's default rate of 1 says that nobody set it.
        sample_rate=header.rate if header.rate > 1 else None,
        segments=_segments(source),
        frequencies=() if centre is None else (float(centre),),
    )
