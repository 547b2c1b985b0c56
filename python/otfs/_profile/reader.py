# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a user's channel table. What could be read in two ways is refused."""

import math
from pathlib import Path
from typing import NamedTuple

from .cells import UNITS, misspelt_column, parse_heading, parse_number, plain
from .layout import Sheet, decode, find_sheet
from .table import Table, from_db

MAX_FILE_BYTES = 1 << 20
_MAX_BARE_DELAY = 1e-3  # a longer delay without a unit was hardly meant as seconds
_SMALL_NUMBER_UNITS = ("s", "ms", "us", "kHz", "dB")  # 2.083 of these never means 2083


class _Value(NamedTuple):
    place: str
    number: float  # seconds, Hz, or as written for a power
    unit: str


def read_table(path: Path) -> Table:
    """The table in a CSV or JSON file. A ValueError names the file, row and cause."""
    with path.open("rb") as file:
        data = file.read(MAX_FILE_BYTES + 1)
    try:
        if len(data) > MAX_FILE_BYTES:
            raise ValueError(f"a channel table may have at most {MAX_FILE_BYTES} bytes")
        return _table(path.name, find_sheet(decode(data)))
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None


def _table(name: str, sheet: Sheet) -> Table:
    columns = _columns(sheet)
    if "delay" not in columns or not {"power", "doppler"}.intersection(columns):
        raise ValueError(
            f"{sheet.header.place}: a table needs a delay column, "
            "and a power or a Doppler column"
        )
    if not sheet.rows:
        raise ValueError("the table has no paths")
    count = len(sheet.rows)
    powers = _powers(columns["power"]) if "power" in columns else (1.0,) * count
    dopplers = [value.number for value in columns.get("doppler", [])]
    largest = max(map(abs, dopplers), default=None)
    return Table(
        name=name,
        delays=tuple(map(_delay, columns["delay"])),
        powers=powers,
        k_factors=tuple(_ratio("K", value) for value in columns.get("k", []))
        or (0.0,) * count,
        doppler_shares=tuple(doppler / (largest or 1) for doppler in dopplers) or None,
        max_doppler=largest,
    )


def _columns(sheet: Sheet) -> dict[str, list[_Value]]:
    columns: dict[str, list[_Value]] = {}
    for index, text in enumerate(sheet.header.cells):
        where = f"{sheet.header.place}: {text.strip()!r}"
        heading = parse_heading(text)
        if heading is None:
            if meant := misspelt_column(text):
                raise ValueError(f"{where} is not a known heading: did you mean {meant}?")
            continue
        column, unit = heading
        if column in columns:
            raise ValueError(f"{where} is a second {column} column: keep one")
        if unit and unit not in UNITS[column]:
            raise ValueError(f"{where} needs one of the units {', '.join(UNITS[column])}")
        columns[column] = []
        for place, cells in sheet.rows:
            try:
                value = _cell(cells[index], column, unit, sheet.decimal_marks)
            except ValueError as error:
                raise ValueError(f"{place}, {column}: {error}") from None
            columns[column].append(_Value(place, *value))
    return columns


def _cell(
    text: str, column: str, heading_unit: str, marks: set[str]
) -> tuple[float, str]:
    if column == "k" and plain(text) in ("", "-", "-inf", "inf"):
        return (math.inf if plain(text) == "inf" else 0.0), "linear"
    if len(marks) != 1 and heading_unit in _SMALL_NUMBER_UNITS:
        marks = {"," if "," in text else "."}
    mantissa, exponent, unit = parse_number(text, marks)
    if unit and unit not in UNITS[column]:
        raise ValueError(f"{text!r} needs one of the units {', '.join(UNITS[column])}")
    if unit and heading_unit and unit != heading_unit:
        raise ValueError(f"{text!r} is in {unit}, but its heading says {heading_unit}")
    unit = unit or heading_unit
    number = float(f"{mantissa}e{exponent + UNITS[column].get(unit, 0)}")
    if not math.isfinite(number):
        raise ValueError(f"{text!r} is too large")
    return number, unit


def _delay(value: _Value) -> float:
    if value.number < 0:
        raise ValueError(f"{value.place}: a delay must be 0 or more")
    if not value.unit and value.number > _MAX_BARE_DELAY:
        raise ValueError(
            f"{value.place}: the delay {value.number:g} has no unit: "
            "put ns, us or s in its heading, as in delay_ns"
        )
    return value.number


def _ratio(name: str, value: _Value) -> float:
    if not value.unit:
        raise ValueError(
            f"{value.place}: the {name} {value.number:g} could be in dB or linear: "
            f"put the unit in its heading, as in {name}_dB or {name}_linear"
        )
    if value.unit == "linear" and value.number < 0:
        raise ValueError(f"{value.place}: a linear {name} must be 0 or more")
    return from_db(value.number) if value.unit == "dB" else value.number


def _powers(values: list[_Value]) -> tuple[float, ...]:
    numbers = {value.number for value in values}
    if (
        min(numbers) < 0 or len(numbers) == 1
    ):  # it can only be dB, or it makes no difference
        values = [value._replace(unit=value.unit or "dB") for value in values]
    powers = tuple(_ratio("power", value) for value in values)
    if not 0 < sum(powers) < math.inf:
        raise ValueError("the powers must have a finite sum above 0")
    return powers
