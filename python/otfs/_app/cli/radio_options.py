# SPDX-License-Identifier: GPL-3.0-or-later
"""What the commands that send and receive share: rates, antennas, a radio, signals."""

import argparse
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from ..radio.device import Radio
from ..radio.virtual import is_shorthand
from ..recording import MAX_CHANNELS, Warn
from . import options

MAX_TX_ANTENNAS = 4
MAX_RX_ANTENNAS = 8

_MIN_RATE, _MAX_RATE = 1e3, 1e9
_VIRTUAL_CARRIER = 915e6
_RADIO_ONLY = ("gain", "lo_offset", "port", "clock_source", "time_source")


def rate(text: str) -> float:
    value = options.quantity(text)
    if not _MIN_RATE <= value <= _MAX_RATE:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not from 1k to 1G samples a second"
        )
    return value


def positive(text: str) -> float:
    value = options.quantity(text)
    if value <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not above 0")
    return value


def add_antenna_arguments(parser: argparse.ArgumentParser, *, transmit: bool) -> None:
    most = MAX_TX_ANTENNAS if transmit else MAX_RX_ANTENNAS

    def antennas(text: str) -> int:
        bare = text.strip().isdecimal()
        count = int(text) if bare else options.antennas(text)[0 if transmit else 1]
        if not 1 <= count <= most:
            raise argparse.ArgumentTypeError(f"{text!r} is not 1 to {most} antennas")
        return count

    default = "1" if transmit else "1 on a radio, and all of a recording"
    parser.add_argument(
        "--antennas",
        type=antennas,
        metavar="N",
        help=f"1 to {most}, or the whole link as in 1x2 (default: {default})",
    )
    add_channels_argument(parser, most)


def add_channels_argument(parser: argparse.ArgumentParser, most: int) -> None:
    def channels(text: str) -> list[int]:
        indices = [options.count(item) for item in text.split(",")]
        if not len(set(indices)) == len(indices) <= most or max(indices) >= MAX_CHANNELS:
            raise argparse.ArgumentTypeError(
                f"{text!r} is not up to {most} different channels below {MAX_CHANNELS}"
            )
        return indices

    parser.add_argument(
        "--channels",
        type=channels,
        metavar="LIST",
        help="the channel of each antenna, such as 1 or 0,1 (default: the first ones)",
    )


def chosen_channels(
    args: argparse.Namespace, antennas: int | None, default_count: int = 1
) -> list[int]:
    if args.channels is None:
        return list(range(antennas or default_count))
    if antennas not in (None, len(args.channels)):
        raise ValueError(f"--channels must list {antennas}, one for each antenna")
    return list(args.channels)


def add_radio_arguments(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    group = parser.add_argument_group("radio")
    add = group.add_argument
    add(
        "--device",
        metavar="ARGS",
        help="UHD arguments (type=b200, serial=...), SoapySDR ones (driver=hackrf), "
        "or virtual to try it with no radio",
    )
    add(
        "--frequency",
        type=positive,
        metavar="HZ",
        help="the signal's carrier; a real radio needs it",
    )
    add(
        "--gain",
        type=options.quantity,
        metavar="DB",
        help="default: the lowest for sending, and the middle for receiving",
    )
    add(
        "--lo-offset",
        type=options.quantity,
        metavar="HZ",
        help="tune the oscillator this far from the carrier (default: 0)",
    )
    add("--port", metavar="NAME", help="the radio's connector, such as TX/RX or RX2")
    add("--clock-source", metavar="NAME", help="frequency reference, such as external")
    add("--time-source", metavar="NAME", help="pulse-per-second source, such as external")
    return group


def chosen_radio(
    args: argparse.Namespace,
    *,
    signal_rate: float,
    sample_rate: float | None,
    antennas: int | None,
    radio_only: Sequence[str] = (),
) -> Radio | None:
    """The radio of --device, unopened. `radio_only` names more options that need it."""
    if args.device is None:
        for name in (*_RADIO_ONLY, *radio_only):
            if getattr(args, name) is not None:
                hint = "; a recording takes --offset" if name == "lo_offset" else ""
                raise ValueError(f"{options.flag(name)} needs --device{hint}")
        return None
    # Nothing is radiated by the word "virtual", so only there a carrier may be assumed.
    frequency = args.frequency or (
        _VIRTUAL_CARRIER if is_shorthand(args.device) else None
    )
    if frequency is None:
        raise ValueError("--device needs --frequency, such as --frequency 915M")
    return Radio(
        args.device,
        frequency,
        signal_rate,
        channels=chosen_channels(args, antennas),
        sample_rate=sample_rate,
        gain=args.gain,
        lo_offset=args.lo_offset or 0.0,
        port=args.port,
        clock_source=args.clock_source,
        time_source=args.time_source,
    )


@contextmanager
def terminate_as_interrupt() -> Iterator[None]:
    """Treat `kill` and `timeout` as Ctrl-C, so that the radio stops and files close."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


def warner(command: str) -> Warn:
    return lambda text: print(f"gr_otfs {command}: warning: {text}", file=sys.stderr)


def output_name(text: str) -> str:
    return "-" if text == "/dev/stdout" else text
