# SPDX-License-Identifier: GPL-3.0-or-later
"""A trace's own file: JSON with one snapshot a line, as docs/traces.md gives it."""

import base64
import dataclasses
import json
import re
import zlib
from typing import Any

import numpy as np

from .._checks import count_in_range, numeric
from .._files import parse_json
from .._values import Paths
from .snapshots import Snapshots

FORMAT = "gr-otfs-trace"
FORMAT_VERSION = 1
MAX_TRACE_BYTES = 1 << 28


def is_trace(text: str) -> bool:
    """Whether a file's text claims to be in this format."""
    return bool(re.search(rf'"format"\s*:\s*"{FORMAT}"', text, re.IGNORECASE))


def to_text(snapshots: Snapshots) -> str:
    """The content of the file. Its numbers read back exactly."""
    times = snapshots.times
    lines = []
    for index in range(len(snapshots)):
        paths = snapshots.paths(index)
        record = {
            "time_s": None if times is None else times[index],
            "delays_s": paths.delays.tolist(),
            "dopplers_hz": None
            if snapshots.dopplers is None
            else paths.dopplers.tolist(),
            "gains_re": paths.gains.real.tolist(),
            "gains_im": paths.gains.imag.tolist(),
        }
        lines.append(json.dumps(record))
    head = f'{{"format": "{FORMAT}", "format_version": {FORMAT_VERSION}, "snapshots": [\n'
    return head + ",\n".join(lines) + "\n]}\n"


def _paths(record: dict[str, Any]) -> Paths:
    real, imaginary = (numeric(k, record[k], float) for k in ("gains_re", "gains_im"))
    if real.shape != imaginary.shape:
        raise ValueError("gains_re and gains_im must have the same shape")
    delays, dopplers = record["delays_s"], record["dopplers_hz"]
    if dopplers is None:
        dopplers = np.zeros(real.shape[-1:])
    return Paths(delays, dopplers, real + 1j * imaginary)


def _given(records: list[dict[str, Any]], key: str) -> bool:
    given = {record[key] is not None for record in records}
    if len(given) > 1:
        raise ValueError(f"{key} must be null in all snapshots or in none")
    return True in given


def _snapshots(content: dict[str, Any]) -> Snapshots:
    version = count_in_range("format_version", content["format_version"], 1, 2**31)
    if version != FORMAT_VERSION:
        raise ValueError(
            f"the trace has format version {version}, and this release reads "
            f"version {FORMAT_VERSION}"
        )
    records, paths = content["snapshots"], []
    for index, record in enumerate(records):
        try:
            paths.append(_paths(record))
        except ValueError as error:
            raise ValueError(f"snapshot {index}: {error}") from None
    times = None
    if _given(records, "time_s"):
        times = numeric("time_s", [record["time_s"] for record in records], float)
    snapshots = Snapshots.of(paths, times)
    if _given(records, "dopplers_hz"):
        return snapshots
    return dataclasses.replace(snapshots, dopplers=None)


def from_text(text: str) -> Snapshots:
    """The snapshots in a file's text, or a ValueError with the cause."""
    try:
        return _snapshots(parse_json(text))
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
    except KeyError as error:
        raise ValueError(f"the trace lacks {error}") from None
    except (TypeError, RecursionError):
        raise ValueError("the trace is damaged: it needs a list of snapshots") from None


def packed(snapshots: Snapshots) -> str:
    """The file's text compressed into one word, for a result file."""
    return base64.b64encode(zlib.compress(to_text(snapshots).encode())).decode()


def unpacked(word: str) -> Snapshots:
    """The reverse of packed()."""
    try:
        data = zlib.decompressobj().decompress(base64.b64decode(word), MAX_TRACE_BYTES)
        return from_text(data.decode())
    except (ValueError, zlib.error) as error:
        raise ValueError(f"the stored trace is damaged or cut short: {error}") from None
