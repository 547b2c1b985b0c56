# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's options, for each command that has one. They follow from its settings."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from typing import Any

from ..._sim import Link
from ..._sim.parts import last_tap
from ..._sim.settings import FUNCTIONS, GROUPS, SETTINGS, Setting
from ..._user_code import names_function
from ..._user_function import UserFunction, user_traceback
from .options import antennas, count, flag, number_list, quantity, spacing

_TYPES: dict[str, Callable[[str], Any]] = {
    "count": count,
    "number": quantity,
    "pair": spacing,
}
_METAVARS = {
    "count": "N",
    "rate": "RATE",
    "pair": "SYMBOLSxSUBCARRIERS",
    "channel": "NAME|FILE",
}
# The settings that have an option of their own name. The antennas share one.
_OPTIONS = {
    name: setting
    for name, setting in SETTINGS.items()
    if setting.kind != "array" and not name.endswith("_antennas")
}


# How a message of the library names something, and how the command line does.
_FLAGS = {
    **{name: flag(name) for name in (*_OPTIONS, "frames", "frame_errors", "seed")},
    **{name: flag(name) for name in ("workers", "scheduler", "x", "y")},
    "tx_antennas": "TX of --antennas",
    "rx_antennas": "RX of --antennas",
    "snr_db": "--snr",
    "ebn0_db": "--ebn0",
}
# A name is a setting's if it is in backticks, has an underscore, opens the message, or
# stands before its quoted value. Otherwise "channel" or "guard" is just a word.
_MENTION = re.compile(
    r"`(\w+)`|(?<![\w'/.-])([a-z\d]+_\w+|[a-z]+(?= '))(?![\w'/-]|\.\w)|^([a-z]\w*)(?= )"
)


def _metavar(setting: Setting) -> str:
    if setting.names:
        return "|".join(setting.names) + "|FILE.py:NAME" * (setting.kind == "function")
    unit = {"s": "seconds", "": "x"}.get(setting.unit, setting.unit)
    return _METAVARS.get(setting.kind, unit.upper())


def add_link_arguments(
    parser: argparse.ArgumentParser, omit: Collection[str] = ()
) -> None:
    """Add the link's options, but for the settings and the groups named in `omit`."""
    for title, settings in GROUPS.items():
        if title in omit:
            continue
        add = parser.add_argument_group(title).add_argument
        for setting in settings:
            if setting.name == "tx_antennas" and "antennas" not in omit:
                text = "(default: 1x1; 2x2 for paper)"
                add("--antennas", type=antennas, metavar="TXxRX", help=text)
            if setting.name in _OPTIONS and setting.name not in omit:
                default = setting.default
                add(
                    flag(setting.name),
                    type=_TYPES.get(setting.kind, str),  # Link checks the names
                    metavar=_metavar(setting),
                    help=setting.help + f" (default: {default})" * (default is not None),
                )


def _keywords(values: dict[str, Any]) -> dict[str, Any]:
    """Link's keywords for these options. This runs the file of a user's function."""
    keywords = {name: value for name, value in values.items() if value is not None}
    if "antennas" in keywords:
        keywords["tx_antennas"], keywords["rx_antennas"] = keywords.pop("antennas")
    for name in FUNCTIONS:
        if names_function(keywords.get(name, "")):
            keywords[name] = UserFunction.load(keywords[name])
    return keywords


def link_keywords(args: argparse.Namespace) -> dict[str, Any]:
    """The options that the user gave, for Link() or as changes to a stored link."""
    return _keywords(
        {name: getattr(args, name, None) for name in (*_OPTIONS, "antennas")}
    )


def setting_values(text: str) -> tuple[str, list[Any]]:
    """A setting and the values to sweep it over: speed=0:100:500 or detector=mp,ep."""
    name, _, listed = text.partition("=")
    name = name.strip().lstrip("-").lower().replace("-", "_")
    if not listed or name not in (*_OPTIONS, "antennas"):
        raise argparse.ArgumentTypeError(
            f"{text!r} is not an option of the link and its values, such as "
            "speed=0:100:500 or detector=mp,ep"
        )
    kind = "antennas" if name == "antennas" else _OPTIONS[name].kind
    parse: Callable[[str], Any] = (
        antennas if name == "antennas" else _TYPES.get(kind, str.strip)
    )
    if kind in ("count", "number"):
        values: list[Any] = number_list(listed, parse, f"a value of {flag(name)}")
    else:
        values = [parse(item) for item in listed.split(",")]
    return name, list(dict.fromkeys(values))


def swept_keywords(args: argparse.Namespace) -> list[dict[str, Any]]:
    """link_keywords() for each value of --sweep, or else just once."""
    if args.sweep is None:
        return [link_keywords(args)]
    (name, values), *others = args.sweep
    if others:
        raise ValueError(
            "--sweep takes one setting: run the command for each of the other"
        )
    if getattr(args, name) is not None:
        raise ValueError(f"--sweep gives {flag(name)} its values, so leave that out")
    shared = link_keywords(args)
    return [shared | _keywords({name: value}) for value in values]


def in_options(message: str) -> str:
    """The message with the options in place of the settings that it names."""
    if os.path.isfile(message.partition(": ")[0]):  # noqa: PTH113 (Path may raise)
        return message  # it speaks of that file's keys and columns
    return _MENTION.sub(lambda m: _FLAGS.get(m[1] or m[2] or m[3], m[0]), message)


def note(text: str) -> None:
    """Tell the user of something that is no error."""
    print(f"Note: {text}.", file=sys.stderr)


@contextmanager
def speaking_of_options() -> Iterator[None]:
    """Make the block's ValueErrors name options, and print its warnings as notes."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", UserWarning)
            yield
    except ValueError as error:
        if user_traceback(error):
            raise
        raise ValueError(in_options(str(error))) from None
    for text in dict.fromkeys(str(warning.message) for warning in caught):
        note(text)


def doubts(link: Link) -> Iterator[str]:
    """What is allowed, as it may be under study, but would puzzle if it were a slip."""
    frame, settings = link.frame, link.settings
    length = last_tap(link._channel, frame)
    if frame.pulse != "ideal" and frame.guard_len < length:
        yield (
            f"the guard of {frame.guard_len} samples is shorter than the channel's "
            f"{length}, which --guard-len {length} would cover"
        )
    if link.estimator and settings["pilots"] == "frame" and link._channel.max_doppler:
        if settings["spectrum"] == "jakes" and settings["on_grid"] in ("none", "delay"):
            yield "a pilot frame cannot predict a Jakes spectrum: use --pilots embedded"
        elif link.estimator == "plain" and not link._channel.on_grid:
            yield "--estimator plain cannot follow off-grid paths, as standard can"
