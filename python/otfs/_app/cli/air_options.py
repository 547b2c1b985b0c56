# SPDX-License-Identifier: GPL-3.0-or-later
"""The options that choose the air interface: its format, layout and modulation."""

import argparse
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..._air import DEFAULT_SAMPLE_RATE, LADDER, LAYOUTS, Layout, air_settings
from ..recording.extension import is_number
from . import options

_LAYOUT_KEYS = ("layout", "max_delay", "max_doppler")
_FORMAT_1_ANTENNAS = 2
_FORMAT_1_RATES = ("1/2", "2/3", "3/4")


def add_arguments(parser: argparse.ArgumentParser, *, transmit: bool) -> None:
    add = parser.add_argument_group("air interface").add_argument
    add(
        "--air-format",
        type=int,
        choices=(1, 2),
        help="2 carries more and reaches further, and every release receives 1 "
        f"(default: {'1' if transmit else 'both'})",
    )
    if transmit:
        add(
            "--mcs",
            type=options.count,
            metavar="N",
            help=f"a step of format 2's ladder, 0 to {len(LADDER) - 1}, in place of "
            "the next two",
        )
        add(
            "--constellation",
            type=options.choice("bpsk", "qpsk", "16qam", "64qam", "256qam"),
            metavar="NAME",
            help="bpsk, qpsk, 16qam, 64qam or, in format 2, 256qam (default: qpsk)",
        )
        add(
            "--code-rate",
            type=str.strip,
            metavar="RATE",
            help="1/2, 2/3 or 3/4, or in format 2 any from 1/10 to 11/12 (default: 1/2)",
        )
    usual = LAYOUTS["default"]
    add(
        "--layout",
        type=options.choice(*LAYOUTS),
        metavar="NAME",
        help=f"a name for the next two: {', '.join(LAYOUTS)}; both ends need the same",
    )
    add(
        "--max-delay",
        type=options.quantity,
        metavar="SECONDS",
        help="the latest echo that format 2 is laid out for "
        f"(default: {usual.max_delay * 1e6:g}u)",
    )
    add(
        "--max-doppler",
        type=options.quantity,
        metavar="HZ",
        help="the largest Doppler shift that it is laid out for "
        f"(default: {usual.max_doppler:.0f})",
    )


def _given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    values = {name: getattr(args, name) for name in names}
    return {name: value for name, value in values.items() if value is not None}


def for_sending(args: argparse.Namespace, antennas: int) -> dict[str, Any]:
    """The keywords of packet_tx."""
    chosen = _given(args, "mcs", "constellation", "code_rate", *_LAYOUT_KEYS)
    if "mcs" in chosen and chosen.keys() & {"constellation", "code_rate"}:
        raise ValueError("give --mcs, or --constellation and --code-rate, not both")
    if args.air_format != 2:
        for name in _given(args, "mcs", *_LAYOUT_KEYS):
            raise ValueError(f"{options.flag(name)} needs --air-format 2")
        if args.constellation == "256qam":
            raise ValueError("--constellation 256qam needs --air-format 2")
        if args.code_rate not in (None, *_FORMAT_1_RATES):
            raise ValueError(
                f"--code-rate {args.code_rate} is not one of "
                f"{', '.join(_FORMAT_1_RATES)}; other rates need --air-format 2"
            )
        if antennas > _FORMAT_1_ANTENNAS:
            raise ValueError(
                f"format 1 sends from 1 to {_FORMAT_1_ANTENNAS} antennas; "
                f"{antennas} need --air-format 2"
            )
    return {"air_format": args.air_format or 1, **chosen}


def for_receiving(args: argparse.Namespace, stored: dict[str, Any]) -> dict[str, Any]:
    """The keywords of packet_rx: the options, over the settings of a recording."""
    chosen = _given(args, *_LAYOUT_KEYS)
    if args.air_format == 1:
        for name in chosen:
            raise ValueError(f"{options.flag(name)} needs --air-format 2")
    elif stored.get("air_format") == 2 and args.layout is None:
        for name in Layout._fields:
            if name in stored and name not in chosen:
                if not (is_number(stored[name]) and stored[name] >= 0):
                    raise ValueError(
                        f"the recording's otfs:settings has a {name} that is not a "
                        f"number of 0 or more; give {options.flag(name)}"
                    )
                chosen[name] = stored[name]
    return {"air_format": args.air_format, **chosen}


def layout_of(keywords: dict[str, Any]) -> Layout:
    """The layout of format 2 that the keywords of a packet block stand for."""
    air = air_settings(2, DEFAULT_SAMPLE_RATE, *map(keywords.get, _LAYOUT_KEYS))
    return Layout(air.max_delay, air.max_doppler)


def to_store(keywords: dict[str, Any]) -> dict[str, Any]:
    """What a recording keeps of them: figures, so that it depends on no name."""
    if keywords["air_format"] != 2 and not keywords.keys() & set(_LAYOUT_KEYS):
        return {}
    return {"air_format": 2, **layout_of(keywords)._asdict()}


@contextmanager
def naming_options() -> Iterator[None]:
    """Let a block's refusal name the command's options, not its own keywords."""
    try:
        yield
    except ValueError as error:
        # Not within an option, or the name of a file
        names = r"(?<![\w/.-])(max_delay|max_doppler|code_rate|mcs)(?![\w/-]|\.\w)"
        message = re.sub(names, lambda name: options.flag(name[0]), str(error))
        raise ValueError(message) from None
