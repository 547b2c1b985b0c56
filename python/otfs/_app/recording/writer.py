# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes a recording in the form that its name asks for."""

import os
import sys
import tarfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import IO, Any

from ..._files import atomic_write
from ..._optional import require
from .extension import SignalNotes
from .formats import CF32, SampleFormat, Samples
from .sigmf_reader import DATA, META

_ARCHIVE = ".sigmf"
_ANNOTATION_ROOM = 512  # bytes
_READ_ONLY = (".wav", ".gz", ".xz", ".bz2", ".zip", ".sigmf-collection")


def files_written(name: str) -> list[Path]:
    """The files that make up the recording `name`: none, one, or metadata and data."""
    path = Path(name)
    suffix = path.suffix.lower()
    if name == "-":
        return []
    if not path.name or path.is_dir() or name.endswith("/") or suffix in _READ_ONLY:
        raise ValueError(
            f"cannot write a recording named {name!r}; "
            f"use a file name that ends in {META}, {_ARCHIVE}, .cf32, .cs16 or .cs8"
        )
    special = path.exists() and not path.is_file()
    if special or suffix == _ARCHIVE or SampleFormat.named(suffix[1:]):
        return [path]
    base = path.with_suffix("") if suffix in (META, DATA) else path
    return [Path(f"{base}{META}"), Path(f"{base}{DATA}")]


@contextmanager
def create_recording(
    name: str,
    *,
    sample_rate: float,
    channels: int,
    frequency: float | None = None,
    hardware: str | None = None,
    notes: SignalNotes | None = None,
) -> Iterator[Callable[[Samples], object]]:
    """Give a function that appends samples. The files appear when the block ends well.

    `frequency` is the centre of the samples. Raw files keep nothing but the samples.
    """
    paths = files_written(name)
    suffix = Path(name).suffix.lower()
    with ExitStack() as stack:
        # They are closed in reverse, so metadata never appears before its data.
        files = [stack.enter_context(atomic_write(path, "wb")) for path in paths]
        if len(files) < 2 and suffix != _ARCHIVE:
            if channels > 1:
                raise ValueError(
                    f"a raw file holds one antenna, not {channels}; write a {META} file"
                )
            sample_format = SampleFormat.named(suffix[1:]) or CF32
            write = partial(_append, files[0]) if files else sys.stdout.buffer.write
            yield lambda samples: write(sample_format.encode(samples))
            return

        meta = new_metadata(
            sample_rate, channels, frequency, hardware, notes or SignalNotes()
        )
        room = len(meta.dumps().encode()) + _ANNOTATION_ROOM

        def write_metadata(data_len: int) -> None:
            text = f"{meta.dumps()}\n".encode()
            if suffix == _ARCHIVE:
                text = _archive_head(paths[0].stem, text.ljust(room), data_len)
            files[0].seek(0)
            files[0].write(text)
            files[0].flush()  # a full disk must show before the data gets its name

        # This takes the metadata's room, so that samples that fill the disk are kept.
        write_metadata(0)
        data = files[-1]
        start = data.tell()
        yield lambda samples: _append(data, CF32.encode(samples))

        step = CF32.size * channels
        # The annotation tells a reader how long the dataset should be.
        if count := (data.tell() - start) // step:
            meta.add_annotation(0, count, {"core:label": "OTFS"})
        meta.validate()
        write_metadata(count * step)
        if suffix == _ARCHIVE:
            _end_archive(data, start + count * step)


def _append(file: IO[bytes], data: bytes) -> None:
    """With no buffer, so that a file can still be closed and kept when a write fails."""
    rest = memoryview(data)
    while rest:
        rest = rest[os.write(file.fileno(), rest) :]


def new_metadata(
    sample_rate: float,
    channels: int,
    frequency: float | None,
    hardware: str | None,
    notes: SignalNotes,
) -> Any:
    sigmf = require("sigmf", "writing SigMF")
    fields = {
        "core:datatype": "cf32_le",
        "core:sample_rate": sample_rate,
        "core:num_channels": channels,
        "core:recorder": "gr-otfs",
        **notes.to_fields(),
    }
    capture: dict[str, object] = {}
    if frequency is not None:
        capture["core:frequency"] = frequency
    if hardware is not None:
        fields["core:hw"] = hardware
        capture["core:datetime"] = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%fZ}"
    meta = sigmf.SigMFFile(global_info=fields)
    meta.add_capture(0, capture)
    return meta


def _archive_head(base: str, meta: bytes, data_len: int) -> bytes:
    """The start of a tar file, up to its samples, of one length for any `data_len`.

    The metadata comes first, so that an archive can be read if it is cut short.
    """

    def header(suffix: str, size: int) -> bytes:
        member = tarfile.TarInfo(f"{base}/{base}{suffix}")
        member.size = size
        member.mtime = int(time.time())
        # tarfile would add this record only from 8 GiB on, and move the samples.
        member.pax_headers = {"size": f"{size:020}"}
        return member.tobuf(tarfile.PAX_FORMAT)

    pad = bytes(-len(meta) % tarfile.BLOCKSIZE)
    return header(META, len(meta)) + meta + pad + header(DATA, data_len)


def _end_archive(file: IO[bytes], length: int) -> None:
    """Add the zeros that end a tar file. The samples can be read without them."""
    length += 2 * tarfile.BLOCKSIZE
    with suppress(OSError):
        file.truncate(length + -length % tarfile.RECORDSIZE)
