# SPDX-License-Identifier: GPL-3.0-or-later
"""Finds the headings and the rows of a channel table in CSV or JSON text."""

import codecs
import csv
import io
import json
import re
from typing import Any, NamedTuple

from .cells import decimal_marks, is_number, plain, unit_name
from .headings import parse_heading, parse_main_heading

TABLE_VERSION = 1

_DELIMITERS = ";\t,| "
_NO_UNIT = ("", "-", "[-]")  # in a row of units
_CELL_ERROR = r"#(\S+[!?]|n/?[avd]|##+)"
_EXAMPLE = "such as: delay (ns), power (dB), Doppler (Hz)"


class Row(NamedTuple):
    """The cells of one row, and how to name it in a message."""

    place: str
    cells: list[str]


class Sheet(NamedTuple):
    """A table as text. Each row has as many cells as the header."""

    header: Row
    rows: list[Row]
    decimal_marks: set[str]


def decode(data: bytes) -> str:
    """The text of a file as editors and spreadsheets save it."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        # Only the micro sign matters outside ASCII. A wrong guess is an unknown unit.
        text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise ValueError("this is not a text file: save the table as CSV or JSON")
    return text


def find_sheet(text: str) -> Sheet:
    """Tell JSON from CSV by its content, and split it into cells."""
    if re.match(r"(\s*(?:#|//|```).*\n)*\s*(\{|\[\s*[\[{\]])", text):
        return _json_sheet(text)
    return _csv_sheet(text)


def _split(text: str, delimiter: str) -> list[Row]:
    """The rows that are not blank."""
    if delimiter == " ":  # aligned columns; a unit stays with its heading or its number
        lines = [re.findall(r"\S+(?:\s+[(\[]\S+)?", line) for line in text.splitlines()]
        numbered = list(enumerate(lines, 1))
    else:
        reader = csv.reader(
            io.StringIO(text, None), delimiter=delimiter, skipinitialspace=True
        )
        try:
            numbered = [(reader.line_num, cells) for cells in reader]
        except csv.Error as error:
            raise ValueError(f"row {reader.line_num}: {error}") from None
    return [
        Row(f"row {line}", cells) for line, cells in numbered if any(map(plain, cells))
    ]


def _is_comment(row: Row) -> bool:
    """A spreadsheet's #DIV/0! or #N/A is no comment: its row must not vanish."""
    first = plain(row.cells[0])
    return first.startswith(("#", "%", "//", "```")) and not re.fullmatch(
        _CELL_ERROR, first
    )


def _columns_named(row: Row) -> int:
    """How many of our columns a row names, or 0 if it is no header."""
    if not re.search("delay|tau|τ", plain(" ".join(row.cells))):  # spares a long table
        return 0
    columns = {heading.column for heading in map(parse_heading, row.cells) if heading}
    return (
        len(columns) if "delay" in columns and not any(map(is_number, row.cells)) else 0
    )


def _starts_data(row: Row, header: Row) -> bool:
    """Whether the row has a number under the header's delay."""
    return not _is_comment(row) and any(
        heading and heading.column == "delay" and is_number(cell)
        for heading, cell in zip(
            map(parse_heading, header.cells), row.cells, strict=False
        )
    )


def _find_header(text: str) -> tuple[str, Row, list[Row]]:
    """The delimiter, the header and the rows below it.

    A title may name columns too, so the header is the last such row above the numbers.
    """
    candidates = []
    for delimiter in _DELIMITERS:
        rows = _split(text, delimiter)
        header = None
        for index, row in enumerate(rows):
            if _columns_named(row) and not (header and _is_comment(row)):
                header = index
            elif header is not None and _starts_data(row, rows[header]):
                break
        if header is not None:
            below = [row for row in rows[header + 1 :] if not _is_comment(row)]
            numeric = any(is_number(cell) for row in below for cell in row.cells)
            rank = (numeric, _columns_named(rows[header]))
            candidates.append((rank, (delimiter, rows[header], below)))
    if not candidates:
        raise ValueError(
            f"no row names a delay column: the table needs a header, {_EXAMPLE}"
        )
    return max(candidates, key=lambda candidate: candidate[0])[1]


def _csv_sheet(text: str) -> Sheet:
    delimiter, header, rows = _find_header(text)
    if delimiter == " " and header.cells[0] in ("#", "%"):  # as numpy.savetxt writes it
        del header.cells[0]
    while not plain(header.cells[-1]):
        header.cells.pop()
    width = len(header.cells)
    for row in rows:
        if any(map(plain, row.cells[width:])):
            hint = (
                ": with decimal commas, use semicolons between cells"
                if delimiter == ","
                else ""
            )
            raise ValueError(
                f"{row.place} has more cells than the header's {width}{hint}"
            )
        row.cells[:] = (row.cells + [""] * width)[:width]
    if rows and all(unit_name(x) or plain(x) in _NO_UNIT for x in rows[0].cells):
        units = rows.pop(0).cells
        header.cells[:] = [f"{a} {b}" for a, b in zip(header.cells, units, strict=True)]
    rows = [row for row in rows if row.cells != header.cells]
    ours = [index for index, cell in enumerate(header.cells) if parse_heading(cell)]
    numbers = [row.cells[index] for row in rows for index in ours]
    return Sheet(header, rows, _csv_marks(numbers, delimiter))


def _csv_marks(numbers: list[str], delimiter: str) -> set[str]:
    """The decimal marks of a file with these cells."""
    if any("," in cell for cell in numbers):
        # A spreadsheet with decimal commas leaves 1.5e-7 as text, so that proves nothing.
        numbers = [x for x in numbers if not re.search(r"\.\d*e[-+\d]", plain(x))]
    marks = decimal_marks(numbers)
    # With no proof either way: spreadsheets write semicolons where the comma is decimal.
    usual, unusual = (",", ".") if delimiter == ";" else (".", ",")
    if not marks and not any(unusual in cell for cell in numbers):
        return {usual}
    return marks


def _json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if plain(key) in map(plain, members):
            raise ValueError(f"the key {key!r} appears twice in one object")
        members[key] = value
    return members


def _json_columns(document: Any) -> dict[str, list[Any]]:
    """The columns of an object of lists, a list of objects, or an object with either."""
    if (
        isinstance(document, list)
        and document
        and all(isinstance(x, dict) for x in document)
    ):
        keys = {plain(key): key for path in document for key in path}
        paths = [{plain(key): value for key, value in path.items()} for path in document]
        return {key: [path.get(name) for path in paths] for name, key in keys.items()}
    if isinstance(document, dict):
        for key, value in document.items():
            if plain(key) == "version" and value != str(TABLE_VERSION):
                raise ValueError(f"version must be {TABLE_VERSION}, not {value}")
        if any(map(parse_main_heading, document)):
            # Beside lists, a lone time or phase describes the file and not a path.
            one_path = not any(
                isinstance(value, list) and parse_main_heading(key)
                for key, value in document.items()
            )
            is_column = parse_heading if one_path else parse_main_heading
            return {
                key: value if isinstance(value, list) else [value]
                for key, value in document.items()
                if isinstance(value, list) or is_column(key)
            }
        tables = [columns for columns in map(_json_columns, document.values()) if columns]
        if len(tables) > 1:
            raise ValueError(f"the file holds {len(tables)} tables: keep one")
        return tables[0] if tables else {}
    return {}


def _json_sheet(text: str) -> Sheet:
    try:
        columns = _json_columns(
            json.loads(
                text, parse_float=str, parse_int=str, object_pairs_hook=_json_object
            )
        )
    except json.JSONDecodeError as error:
        raise ValueError(f"line {error.lineno} is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise ValueError("the JSON is nested too deeply for a channel table") from None
    lengths = {
        key: len(values) for key, values in columns.items() if parse_main_heading(key)
    }
    if not lengths:
        raise ValueError('no paths found: write {"delays_ns": [...], "powers_db": [...]}')
    if len(set(lengths.values())) > 1:
        counts = ", ".join(f"{key} has {length}" for key, length in lengths.items())
        raise ValueError(f"the lists must have one value for each path, but {counts}")
    count = max(lengths.values())
    cells = {
        key: values if len(values) == count else [None] * count
        for key, values in columns.items()
    }
    rows = [
        Row(f"path {index + 1}", ["" if x is None else str(x) for x in values])
        for index, values in enumerate(zip(*cells.values(), strict=True))
    ]
    ours = [index for index, key in enumerate(columns) if parse_heading(key)]
    numbers = [row.cells[index] for row in rows for index in ours]
    commas = any("," in cell for cell in numbers)  # only inside strings
    marks = decimal_marks(numbers) if commas else {"."}
    return Sheet(Row("keys", list(columns)), rows, marks)
