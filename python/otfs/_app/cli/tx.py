# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs tx: sends a file to a recording or a radio."""

import argparse
import json
import os
import sys
import tempfile
from contextlib import ExitStack, closing
from pathlib import Path
from typing import IO

from ..._air import DEFAULT_SAMPLE_RATE
from ..._packet import packet_tx
from ..radio.packets import modulate
from ..radio.transfer import MAX_FILE_BYTES, MAX_PACKET_BYTES, Parts
from . import air_options, options, radio_options, sample_output
from .stdout import private_stdout

_MAX_REPEAT = 1_000_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("file", metavar="FILE", help="the file to send, or - for standard input")
    add(
        "--packet-size",
        type=options.count,
        default=500,
        metavar="BYTES",
        help=f"bytes of the file in a packet, 1 to {MAX_PACKET_BYTES} (default: 500)",
    )
    add(
        "--sample-rate",
        type=radio_options.rate,
        metavar="HZ",
        help="of the samples that are sent; alone, it scales the whole air interface "
        "(default: 1.92M)",
    )
    add(
        "--signal-rate",
        type=radio_options.rate,
        metavar="HZ",
        help="the air interface's own rate, if it differs: the output is resampled",
    )
    radio_options.add_antenna_arguments(parser, transmit=True)
    add(
        "--repeat",
        type=options.count,
        default=1,
        metavar="N",
        help="send the file N times, so that rx can fill its gaps (default: 1)",
    )
    add("--json", action="store_true", help="print the report as JSON")
    air_options.add_arguments(parser, transmit=True)
    sample_output.add_arguments(parser)


def _check(args: argparse.Namespace) -> None:
    if not 1 <= args.packet_size <= MAX_PACKET_BYTES:
        raise ValueError(
            f"--packet-size must be from 1 to {MAX_PACKET_BYTES}, not {args.packet_size}"
        )
    if not 1 <= args.repeat <= _MAX_REPEAT:
        raise ValueError(f"--repeat must be from 1 to {_MAX_REPEAT}, not {args.repeat}")


def _open_seekable(name: str, stack: ExitStack) -> IO[bytes]:
    """The file, or a copy of it on disk: each packet states its size and CRC."""
    file = sys.stdin.buffer if name == "-" else stack.enter_context(Path(name).open("rb"))  # noqa: SIM115
    if name == "-" or not Path(name).is_file():
        stream, file = file, stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        while file.tell() <= MAX_FILE_BYTES and (block := stream.read(1 << 20)):
            file.write(block)
        file.flush()
    if os.fstat(file.fileno()).st_size > MAX_FILE_BYTES:
        raise ValueError(f"{name} is over the limit of {MAX_FILE_BYTES} bytes")
    return file


@private_stdout()
@radio_options.terminate_as_interrupt()
def run(args: argparse.Namespace) -> int:
    _check(args)
    signal_rate = args.signal_rate or args.sample_rate or DEFAULT_SAMPLE_RATE
    output = sample_output.Output(
        args,
        signal_rate=signal_rate,
        sample_rate=args.sample_rate if args.signal_rate else None,
        antennas=args.antennas,
        inputs=["/dev/stdin" if args.file == "-" else args.file],
    )
    air = air_options.for_sending(args, output.antennas)
    with air_options.naming_options():
        transmitter = packet_tx(sample_rate=signal_rate, antennas=output.antennas, **air)
    with ExitStack() as stack:
        parts = Parts(_open_seekable(args.file, stack), args.packet_size)
        packets = (packet for _ in range(args.repeat) for packet in parts)
        chunks = modulate(packets, transmitter, output.antennas)
        sent = output.send(
            stack.enter_context(closing(chunks)),
            radio_options.warner("tx"),
            air_options.to_store(air),
        )

    report = {
        "packets": transmitter.packets_sent(),
        "bytes": parts.size,
        "samples": sent.samples,
        "seconds": sent.samples / sent.sample_rate,
        "sample_rate": sent.sample_rate,
        "signal_rate": signal_rate,
        "antennas": output.antennas,
        "air_format": air["air_format"],
    }
    if args.json:
        print(json.dumps({"format_version": 1, **report}, indent=2))
    else:
        print(
            "sent {bytes} bytes in {packets} packets: {seconds:.3g} s of signal".format(
                **report
            ),
            file=sys.stderr if args.output == "-" else sys.stdout,
        )
    return 0
