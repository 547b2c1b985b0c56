# SPDX-License-Identifier: GPL-3.0-or-later
"""What the two ends of gr_otfs measure share on the command line."""

import argparse
from collections.abc import Iterator
from contextlib import contextmanager

from ..._values import MAX_ANTENNAS
from ..recording import files_written
from . import radio_options
from .link_options import add_link_arguments
from .options import count
from .result_options import keep_earlier


def add_arguments(parser: argparse.ArgumentParser, frames_help: str) -> None:
    """The link, its bits, and how its samples meet a radio or a recording."""
    add = parser.add_argument
    add("--frames", type=count, metavar="N", help=frames_help)
    add("--seed", type=count, metavar="N", help="of the bits (default: 0)")
    add(
        "--radio-rate",
        type=radio_options.rate,
        metavar="HZ",
        help="of the radio or the recording, if not twice --sample-rate: the signal is "
        "resampled (default: one that the radio has)",
    )
    radio_options.add_channels_argument(parser, MAX_ANTENNAS)
    add_link_arguments(parser)


def input_files(args: argparse.Namespace) -> list[str]:
    """The files that the link's options may name."""
    functions = (name or "" for name in (args.detector, args.estimator))
    return [*filter(None, (args.channel, *(x.rpartition(":")[0] for x in functions)))]


def keep_recording(name: str | None) -> None:
    """Move aside a recording that is about to be written."""
    for path in files_written(name) if name else ():
        keep_earlier(path)


def _in_our_terms(message: str) -> str:
    """Here --sample-rate is the link's, and not that of the radio as for tx and rx."""
    message = message.replace(", with its own as --signal-rate", "")
    message = message.replace("--sample-rate", "--radio-rate")
    return message.replace("--signal-rate", "--radio-rate")


warn = radio_options.warner("measure")


def warn_of_samples(text: str) -> None:
    """For the warnings of a radio or a recording."""
    warn(_in_our_terms(text))


@contextmanager
def speaking_of_samples() -> Iterator[None]:
    """For the errors of a radio or a recording."""
    try:
        yield
    except ValueError as error:
        raise ValueError(_in_our_terms(str(error))) from None
