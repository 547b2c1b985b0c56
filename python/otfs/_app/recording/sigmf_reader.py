# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF recordings and collections.

The sigmf library checks the metadata. The samples are read here, because the library maps
the whole dataset at once and refuses one that is cut short.
"""

import json
import math
import re
from pathlib import PurePosixPath
from typing import Any

from ..._optional import require
from .extension import SignalNotes, is_number
from .folders import Folder
from .formats import SampleFormat
from .recording import Recording, Segment, Warn

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"

_MAX_META_BYTES = 256 << 20
_GLOBAL_KEYS = (
    "core:datatype",
    "core:dataset",
    "core:num_channels",
    "core:offset",
    "core:sample_rate",
    "core:trailing_bytes",
)
_CAPTURE_KEYS = ("core:sample_start", "core:header_bytes")


def _load(folder: Folder, name: str, label: str, section: str) -> dict[str, Any]:
    source = folder.open(name)
    if (source.size or 0) > _MAX_META_BYTES:
        raise ValueError(f"{label} is over the limit of {_MAX_META_BYTES >> 20} MiB")
    data = source.read(_MAX_META_BYTES)
    # A description in a legacy code page says nothing about the samples.
    text = data.decode(json.detect_encoding(data), "replace")
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        advice = "; save it as UTF-8" * ("\N{REPLACEMENT CHARACTER}" in text)
        raise ValueError(f"{label} is not valid JSON: {error}{advice}") from None
    if not isinstance(document, dict) or not isinstance(document.get(section), dict):
        raise ValueError(f'{label} is not SigMF metadata: it has no "{section}" object')
    return document


def _pick(fields: Any, keys: tuple[str, ...]) -> Any:
    if not isinstance(fields, dict):
        return fields
    return {key: fields[key] for key in keys if fields.get(key) is not None}


def _objects(value: Any) -> list[dict[str, Any]]:
    items = value if isinstance(value, list) else []
    return [item for item in items if isinstance(item, dict)]


def _checked(
    document: dict[str, Any], label: str, *, overridden: bool
) -> tuple[Any, Any]:
    """The global fields and captures, cut down to what locates samples, and validated.

    A fault in any other field is no reason to refuse a recording, nor is one in a
    datatype that is `overridden`.
    """
    sigmf = require("sigmf", "reading SigMF")
    jsonschema = require("jsonschema", "reading SigMF")
    fields = _pick(document["global"], _GLOBAL_KEYS)
    if isinstance(fields.get("core:datatype"), str):
        fields["core:datatype"] = fields["core:datatype"].strip().lower()
    checked = {**fields, "core:version": sigmf.__specification__}
    if overridden:
        checked["core:datatype"] = "cf32_le"
    captures = document.get("captures") or [{"core:sample_start": 0}]
    if isinstance(captures, list):
        captures = [_pick(capture, _CAPTURE_KEYS) for capture in captures]
    try:
        sigmf.validate.validate(
            {
                "global": checked,
                "captures": captures,
                "annotations": [],
            }
        )
    except jsonschema.ValidationError as error:
        place = "".join(f"{step}: " for step in error.absolute_path)
        raise ValueError(f"{label}: {place}{error.message[:200]}") from None
    if math.isnan(fields.get("core:sample_rate", 0)):
        raise ValueError(f"{label}: core:sample_rate is not a number")
    return fields, captures


def _layout(
    fields: dict[str, Any], label: str, given: SampleFormat | None
) -> tuple[SampleFormat, int]:
    datatype = str(fields.get("core:datatype"))
    channels = int(fields.get("core:num_channels", 1))
    # As sigmf_convert describes an I/Q WAV file.
    paired = re.fullmatch(r"r[fiu]\d+(_[lb]e)?", datatype) and channels % 2 == 0
    if given is not None:
        return given, channels // 2 if paired else channels
    sample_format = SampleFormat.named(f"c{datatype[1:]}")
    if sample_format is None:
        raise ValueError(f"{label}: core:datatype {datatype!r} is not a SigMF datatype")
    if not paired and not datatype.startswith("c"):
        raise ValueError(
            f"{label}: core:datatype {datatype} is real, and the receiver needs I and Q; "
            "if that is wrong, set --format"
        )
    return sample_format, channels // 2 if paired else channels


def _frequencies(document: dict[str, Any]) -> tuple[float, ...]:
    stated = [each.get("core:frequency") for each in _objects(document.get("captures"))]
    return tuple(
        dict.fromkeys(float(x) for x in stated if x is not None and is_number(x))
    )


def _dataset(folder: Folder, name: str, document: dict[str, Any], label: str) -> str:
    meta = PurePosixPath(name)
    dataset = document["global"].get("core:dataset")
    if dataset is None:
        dataset = meta.stem + (DATA.upper() if meta.suffix.isupper() else DATA)
    elif "/" in dataset:
        raise ValueError(f"{label}: core:dataset must be a file name with no directory")
    if str(meta.parent / dataset) not in folder:
        if document["global"].get("core:metadata_only") is True:
            raise ValueError(f"{label} is marked core:metadata_only, and has no samples")
        raise ValueError(f"{label}: its data file {dataset} is missing")
    return str(meta.parent / dataset)


def _annotated_samples(document: dict[str, Any]) -> int:
    spans = [
        (note.get("core:sample_start"), note.get("core:sample_count", 0))
        for note in _objects(document.get("annotations"))
    ]
    whole = [span for span in spans if all(isinstance(number, int) for number in span)]
    return max((sum(filter(None, span)) for span in whole), default=0)


def _label(folder: Folder, name: str) -> str:
    path = folder.path(name)
    return str(path) if path.name == name else f"{path} ({name})"


def describes(folder: Folder, name: str, dataset: str) -> bool:
    """Whether `name` is metadata for the non-conforming dataset `dataset`."""
    if name not in folder:
        return False
    try:
        document = _load(folder, name, name, "global")
    except ValueError:
        return False
    return bool(document["global"].get("core:dataset") == dataset)


def read_sigmf(
    folder: Folder, name: str, sample_format: SampleFormat | None, warn: Warn
) -> Recording:
    """The recording with the metadata file `name`. A format overrides its datatype."""
    label = _label(folder, name)
    document = _load(folder, name, label, "global")
    fields, captures = _checked(document, label, overridden=sample_format is not None)
    sample_format, channels = _layout(fields, label, sample_format)
    for extension in _objects(document["global"].get("core:extensions")):
        if extension.get("optional") is False:
            warn(f"{label}: ignoring the required extension {extension.get('name')}")
    dataset = _dataset(folder, name, document, label)
    source = folder.open(dataset)

    # Indices count from core:offset, though some writers count from the file's start.
    origin = int(fields.get("core:offset", 0))
    if origin > captures[0]["core:sample_start"]:
        origin = 0
    step = sample_format.size * channels
    starts = [(int(capture["core:sample_start"]) - origin) * step for capture in captures]
    headers = [int(capture.get("core:header_bytes", 0)) for capture in captures]
    last = None
    if source.size is not None:
        trailer = int(fields.get("core:trailing_bytes", 0))
        last = max(source.size - trailer - sum(headers) - starts[-1], 0)
    lengths = [end - start for start, end in zip([0, *starts], starts, strict=False)]
    rate = fields.get("core:sample_rate")
    return Recording(
        label,
        source,
        sample_format,
        channels=channels,
        sample_rate=None if rate is None else float(rate),
        segments=list(map(Segment, [0, *headers], [*lengths, last])),
        least_samples=_annotated_samples(document) - origin,
        files=(folder.path(name), folder.path(dataset)),
        frequencies=_frequencies(document),
        notes=SignalNotes.from_fields(document["global"], label),
        metadata=document,
    )


def read_collection(
    folder: Folder, name: str, sample_format: SampleFormat | None, warn: Warn
) -> list[Recording]:
    """The recordings of a collection, in the order of its core:streams."""
    label = _label(folder, name)
    streams = _load(folder, name, label, "collection")["collection"].get("core:streams")
    if not isinstance(streams, list) or not streams:
        raise ValueError(f"{label} lists no recordings in core:streams")
    recordings = []
    for stream in streams:
        match stream:
            case {"name": str(base)} | [str(base), _]:  # the pair is the older form
                pass
            case _:
                raise ValueError(f"{label}: each of core:streams needs a name")
        beside = PurePosixPath(name).parent / f"{base}{META}"
        # In an archive, each recording may have a directory of its own.
        places = map(str, (beside, beside.parent / base / beside.name))
        meta = next((place for place in places if place in folder), None)
        if meta is None:
            raise ValueError(f"{label}: its recording {base}{META} is missing")
        recording = read_sigmf(folder, meta, sample_format, warn)
        recording.files += (folder.path(name),)
        recordings.append(recording)
    return recordings
