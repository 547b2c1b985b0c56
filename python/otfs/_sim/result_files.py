# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files on disk: JSON, CSV, or MATLAB's .mat."""

import csv
import io
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._files import StrPath, atomic_write, parse_json
from .._optional import require
from .._profile.layout import decode
from .result_csv import from_csv, to_csv
from .results import joined, parted

SUFFIXES = ("json", "csv", "mat")

_MAX_FILE_BYTES = 1 << 28


def to_json(documents: Sequence[dict[str, Any]]) -> str:
    """One JSON document."""
    return json.dumps(joined(documents), indent=2, allow_nan=False) + "\n"


def _matlab_value(value: Any) -> Any:
    if isinstance(value, dict):
        if value.keys() == {"real", "imag"}:
            return np.array(value["real"]) + 1j * np.array(value["imag"])
        return json.dumps(value)
    if isinstance(value, str):
        return value.encode(errors="backslashreplace").decode()
    if isinstance(value, int) and value > 2**53:
        return np.uint64(value)
    return np.array([] if value is None else value, float)


def _to_mat(documents: Sequence[dict[str, Any]]) -> bytes:
    """A column for each number of a point, and `settings(result)` for the rest."""
    rows = [
        record | {"result": number}
        for number, content in enumerate(documents, 1)
        for record in content["points"]
    ]
    variables: dict[str, Any] = {}
    for key in dict.fromkeys(key for row in rows for key in row):
        column = [row.get(key) for row in rows]
        numeric = all(x in (None, "inf") or isinstance(x, int | float) for x in column)
        if numeric and re.fullmatch(r"[A-Za-z]\w{0,30}", key, re.ASCII):
            variables[key] = np.array([np.nan if x is None else float(x) for x in column])
    settings = [content["settings"] for content in documents]
    variables["settings"] = np.empty(
        len(settings), [(key, object) for key in settings[0]]
    )
    for number, values in enumerate(settings):
        for key, value in values.items():
            variables["settings"][key][number] = _matlab_value(value)
    variables["json"] = to_json(documents)  # from which the file loads again, whole
    file = io.BytesIO()
    require("scipy.io", "a .mat file").savemat(file, variables, oned_as="column")
    return file.getvalue()


def _json_in_mat(data: bytes) -> str:
    loadmat = require("scipy.io", "a .mat file").loadmat
    try:
        return str(loadmat(io.BytesIO(data), variable_names=["json"])["json"][0])
    except Exception:  # SciPy raises many kinds
        raise ValueError(
            "this .mat file is damaged, or holds no result of ours"
        ) from None


def write(documents: Sequence[dict[str, Any]], path: StrPath) -> None:
    """Save as CSV or .mat if the name ends so, and as JSON otherwise."""
    suffix = Path(path).suffix.lower()
    if suffix == ".mat":
        data = _to_mat(documents)
    else:
        data = (to_csv if suffix == ".csv" else to_json)(documents).encode()
    with atomic_write(path, "wb") as file:
        file.write(data)


def read(path: StrPath) -> list[dict[str, Any]]:
    """The results in a file, whose content tells its form."""
    with Path(path).open("rb") as file:
        data = file.read(_MAX_FILE_BYTES + 1)
    if len(data) > _MAX_FILE_BYTES:
        raise ValueError(f"a result file may have at most {_MAX_FILE_BYTES} bytes")
    text = _json_in_mat(data) if data.startswith(b"MATLAB") else decode(data)
    try:
        contents = [parse_json(text)] if text.lstrip().startswith("{") else from_csv(text)
    except (json.JSONDecodeError, csv.Error) as error:
        raise ValueError(f"the result file is damaged: {error}") from None
    documents = [document for content in contents for document in parted(content)]
    if not documents:
        raise ValueError("this is not a result file of gr_otfs sim")
    return documents
