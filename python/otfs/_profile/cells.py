# SPDX-License-Identifier: GPL-3.0-or-later
"""What the headings and the numbers in a user's channel table mean."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

# The units of each column. A number is the power of ten that gives seconds or Hz.
UNITS: dict[str, dict[str, int]] = {
    "delay": {"s": 0, "ms": -3, "us": -6, "ns": -9, "ps": -12},
    "doppler": {"Hz": 0, "kHz": 3},
    "power": {"dB": 0, "linear": 0},
    "k": {"dB": 0, "linear": 0},
}

_COLUMN_WORDS = {
    "delay": "delay",
    "tau": "delay",
    "τ": "delay",
    "doppler": "doppler",
    "nu": "doppler",
    "\N{GREEK SMALL LETTER NU}": "doppler",
    "power": "power",
    "gain": "power",
    "k": "k",
    "kfactor": "k",
}
_FILLER_WORDS = frozenset(
    {
        "average",
        "avg",
        "excess",
        "factor",
        "frequency",
        "in",
        "mean",
        "path",
        "rel",
        "relative",
    }
    | {"rice", "ricean", "rician", "shift", "tap"}
)
# With one of these, a heading is about the whole channel, as "max_doppler" is.
_SUMMARY_WORDS = frozenset(
    {"max", "maximum", "model", "profile", "spectrum", "spread", "table"}
)
_UNIT_SPELLINGS = {
    **{unit.lower(): unit for units in UNITS.values() for unit in units},
    **dict.fromkeys(("sec", "second", "seconds"), "s"),
    **dict.fromkeys(("msec", "milliseconds"), "ms"),
    **dict.fromkeys(("μs", "μsec", "usec", "microseconds"), "us"),
    **dict.fromkeys(("nsec", "nanoseconds"), "ns"),
    "hertz": "Hz",
    "dbc": "dB",
    "dbm": "dB",
    "lin": "linear",
}

_NUMBER = re.compile(
    r"(?P<sign>[+-]?)\s*(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)"
    r"(?:e(?P<exponent>[+-]?\d{1,3}))?"
    r"\s*(?P<unit>[^\W\d]*)"
)
_GROUPED = r"[1-9]\d{{0,2}}(?:[{0}]\d{{3}})+"
_LOOK_ALIKES = str.maketrans("\u2212\u2013\u2019", "--'", "\u200b\ufeff")


class Heading(NamedTuple):
    """A column's meaning. An unknown unit is kept as written, and none is empty."""

    column: str
    unit: str


class Number(NamedTuple):
    """A cell's value as mantissa x 10^exponent, so that all units give the same float."""

    mantissa: str
    exponent: int
    unit: str


def plain(text: str) -> str:
    """Text in lower case, without the typographic spaces and signs of editors."""
    return unicodedata.normalize("NFKC", text).translate(_LOOK_ALIKES).strip().casefold()


def unit_name(text: str) -> str | None:
    """The unit that this text spells, with or without brackets."""
    return _UNIT_SPELLINGS.get(plain(text).strip("()[] "))


def _words(text: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z]{3})(?=[A-Z])", " ", text)  # delayNs
    return [
        word
        for word in re.findall(r"[^\W\d_]+", plain(spaced))
        if word not in _FILLER_WORDS
    ]


def parse_heading(text: str) -> Heading | None:
    """Read "Excess tap delay [ns]" or "powers_db". Gives None for any other column."""
    words = _words(text)
    column = _COLUMN_WORDS.get(words[0].removesuffix("s")) if words else None
    rest = [word for word in dict.fromkeys(words[1:]) if word not in _COLUMN_WORDS]
    if column is None or _SUMMARY_WORDS.intersection(rest):
        return None
    return Heading(column, unit_name("".join(rest)) or " ".join(rest))


def misspelt_column(text: str) -> str | None:
    """The column that an unknown heading seems meant for, lest it be dropped unseen."""
    words = _words(text)
    if _SUMMARY_WORDS.intersection(words):
        return None
    for word in words:
        for column in difflib.get_close_matches(
            word, ("delay", "doppler", "power"), 1, 0.75
        ):
            return column
    return None


def is_number(text: str) -> bool:
    """Whether a cell holds a number, whichever way its marks are read."""
    return _NUMBER.fullmatch(plain(text)) is not None


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells prove decimal: 1,5 proves the comma, 1,500 nothing."""
    marks = set()
    for cell in cells:
        match = _NUMBER.fullmatch(plain(cell))
        found = re.findall("[.,]", match["digits"]) if match else []
        if match and found:
            grouped = re.fullmatch(_GROUPED.format(found[-1]), match["digits"])
            if match["exponent"] or not grouped:
                marks.add(found[-1])
    return marks


def parse_number(text: str, marks: set[str]) -> Number:
    """Read a cell such as "-1,5 dB", given the decimal marks that its file uses."""
    match = _NUMBER.fullmatch(plain(text))
    if not match:
        raise ValueError(
            f"{text!r} is not a number" if plain(text) else "the value is missing"
        )
    digits = match["digits"]
    marks = decimal_marks([text]) or marks
    if len(marks) != 1 and re.search("[.,]", digits):
        whole = re.sub("[.,]", "", digits)
        raise ValueError(
            f"{text!r} is ambiguous, as its mark could be decimal or separate thousands: "
            f"write {whole} or {digits}0"
        )
    mark = min(marks, default=".")
    whole, _, fraction = digits.partition(mark)
    grouped = _GROUPED.format("., '".replace(mark, ""))
    if not re.fullmatch(rf"\d*|{grouped}", whole) or not re.fullmatch(r"\d*", fraction):
        raise ValueError(f"{text!r} is not a number")
    mantissa = f"{match['sign']}{re.sub('[^0-9]', '', whole)}.{fraction}"
    return Number(
        mantissa, int(match["exponent"] or 0), unit_name(match["unit"]) or match["unit"]
    )
