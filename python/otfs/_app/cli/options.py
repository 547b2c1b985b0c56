# SPDX-License-Identifier: GPL-3.0-or-later
"""Value types shared by the options of all subcommands, for argparse's type=."""

import math
import re
from argparse import ArgumentTypeError
from collections.abc import Callable

_MAX_RANGE = 1000
# A lower-case m is left out: in "915m" it would mean mega to some and milli to others.
_EXPONENTS = {"n": -9, "u": -6, "µ": -6, "μ": -6, "k": 3, "K": 3, "M": 6, "g": 9, "G": 9}
_QUANTITY = re.compile(
    r"(?P<digits>[+-]?(?:\d+\.?\d*|\.\d+))(?:[eE](?P<exponent>[+-]?\d{1,4}))?"
    rf"\s*(?P<prefix>[{''.join(_EXPONENTS)}])?(?i:hz|s/s|sps|s)?"
)


def flag(name: str) -> str:
    """The option for an attribute of the parsed arguments: lo_offset is --lo-offset."""
    return f"--{name.replace('_', '-')}"


def quantity(text: str) -> float:
    """A finite number with an optional SI prefix and unit: 2.4e9, 2.4G, 915MHz, 300n."""
    match = _QUANTITY.fullmatch(text.strip())
    if match:
        exponent = int(match["exponent"] or 0) + _EXPONENTS.get(match["prefix"], 0)
        value = float(f"{match['digits']}e{exponent}")
        if math.isfinite(value):
            return value
    raise ArgumentTypeError(
        f"{text!r} is not a number such as 2.4e9, 2.4G or 915M (prefixes: n, u, k, M, G)"
    )


def count(text: str) -> int:
    """A whole number, zero or more: 20000, 2e4, 20k."""
    if text.strip().isdecimal():
        return int(text)  # exact, however many digits a seed has
    refusal = ArgumentTypeError(
        f"{text!r} is not a whole number of 0 or more, such as 500 or 20k"
    )
    try:
        value = quantity(text)
    except ArgumentTypeError:
        raise refusal from None
    if value < 0 or not value.is_integer():
        raise refusal
    return int(value)


def antennas(text: str) -> tuple[int, int]:
    """Transmit x receive antennas: "2x1" gives (2, 1)."""
    match = re.fullmatch(
        r"0*([1-9]\d{0,5})\s*[x\u00d7]\s*0*([1-9]\d{0,5})", text.strip().lower()
    )
    if not match:
        raise ArgumentTypeError(
            f"{text!r} is not transmit x receive antennas, such as 1x1 or 2x2"
        )
    return int(match[1]), int(match[2])


def spacing(text: str) -> tuple[int, int]:
    """Symbols x subcarriers between scattered pilots: "2x4" or "2,4" gives (2, 4)."""
    try:
        return antennas(text.replace(",", "x"))
    except ArgumentTypeError:
        raise ArgumentTypeError(
            f"{text!r} is not symbols x subcarriers, such as 2x4"
        ) from None


def number_list(text: str, parse: Callable[[str], float], example: str) -> list[float]:
    """Values and start:step:stop ranges, between commas."""
    values: list[float] = []
    for item in text.split(","):
        try:
            numbers = [parse(number) for number in item.split(":")]
        except (ValueError, ArgumentTypeError):
            numbers = []
        if len(numbers) == 1:
            values += numbers
            continue
        if len(numbers) not in (2, 3) or not all(map(math.isfinite, numbers)):
            raise ArgumentTypeError(
                f"{item!r} is not {example}, or a start:step:stop such as 0:2:16"
            )
        start, stop = numbers[0], numbers[-1]
        step = numbers[1] if len(numbers) == 3 else 1
        steps = (stop - start) / step if step else -1
        if not 0 <= steps < _MAX_RANGE:
            raise ArgumentTypeError(
                f"the start:step:stop range {item!r} must have 1 to {_MAX_RANGE} points"
            )
        if start != stop and steps < 1 - 1e-9:  # as when written start:stop:step
            raise ArgumentTypeError(f"{item!r} overshoots: write start:step:stop")
        digits = 9 - min(0, math.floor(math.log10(abs(step))))
        values += [round(start + i * step, digits) for i in range(int(steps + 1e-9) + 1)]
    return values


def snr_list(text: str) -> list[float]:
    """SNRs in dB: values and start:step:stop ranges, between commas. inf is no noise."""
    return number_list(text.lower().replace("db", ""), float, "an SNR such as 12")


def choice(*names: str) -> Callable[[str], str]:
    """A type that takes a name in any letter case, and gives it as spelled here."""
    spellings = {name.lower(): name for name in names}

    def parse(text: str) -> str:
        try:
            return spellings[text.strip().lower()]
        except KeyError:
            raise ArgumentTypeError(
                f"{text!r} is not one of {', '.join(names)}"
            ) from None

    return parse
