# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs rx: receives a file from a recording or a radio."""

import argparse
import math
from collections.abc import Callable
from contextlib import ExitStack, closing

from ..._packet import packet_rx
from ..diagnosis import Diagnosis, Setup
from ..radio.deadline import Deadline
from ..radio.packets import Reception
from ..radio.receiving import Input, RadioInput
from ..radio.reports import Report
from ..radio.transfer import Assembly, assembling
from . import air_options, radio_options, rx_annotate, rx_report, sample_input
from .rx_window import Window
from .stdout import private_stdout

_warn = radio_options.warner("rx")
_FAILURES_TO_MENTION = 5


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--output",
        "-o",
        type=radio_options.output_name,
        metavar="FILE",
        help="where the file goes, or - for standard output",
    )
    add(
        "--sample-rate",
        type=radio_options.rate,
        metavar="HZ",
        help="of the radio, or of a recording that does not state it (default: 1.92M)",
    )
    add(
        "--signal-rate",
        type=radio_options.rate,
        metavar="HZ",
        help="the transmitter's sample rate, if it differs: the input is resampled",
    )
    radio_options.add_antenna_arguments(parser, transmit=False)
    add("--json", action="store_true", help="print the report as JSON")
    add(
        "--gui",
        action="store_true",
        help="show spectrum, delay-Doppler map, constellation and packet counts",
    )
    add(
        "--annotate",
        nargs="?",
        const="",
        metavar="META",
        help="mark the bursts in a SigMF copy (default: REC-bursts.sigmf-meta)",
    )
    air_options.add_arguments(parser, transmit=False)
    sample_input.add_arguments(parser, "packet")


def _collect(
    args: argparse.Namespace,
    samples: Input,
    reception: Reception,
    assembly: Assembly,
    window: Window | None,
) -> None:
    """Run until the input ends or, on a radio, until there is nothing to wait for."""
    deadline = None
    if isinstance(samples, RadioInput):
        usual = math.inf if args.gui else sample_input.DEFAULT_TIMEOUT
        deadline = Deadline(samples, args.timeout or usual, args.duration)

    # On a radio it would otherwise wait for the first packet without a word.
    may_mention = deadline is not None and window is None

    def enough() -> bool:
        nonlocal may_mention
        receiver = reception.receiver
        if may_mention and receiver.packets_failed() >= _FAILURES_TO_MENTION:
            may_mention = False
            if not receiver.packets_ok():
                _warn("bursts arrive, but none decodes; Ctrl-C gives the likely cause")
        if window is not None and not window.is_open():
            return True
        # Someone who is watching may want to see more than one file.
        done = assembly.complete and window is None
        return deadline is not None and (done or deadline.is_over())

    with closing(reception.packets(enough)) as packets:
        for packet in packets:
            assembly.add(packet)
            if deadline is not None:
                deadline.heard()


@private_stdout()
@radio_options.terminate_as_interrupt()
def run(args: argparse.Namespace) -> int:
    if args.output == "-" and args.json:
        raise ValueError("standard output can take --output - or --json, not both")
    if args.annotate and not args.recordings and args.device is None:
        # In "rx --annotate REC", argparse takes the recording for the option's value.
        args.recordings, args.annotate = [args.annotate], ""
    ending: BaseException | None = None
    with ExitStack() as stack:
        source = sample_input.Source(args, stack, _warn, outputs=[args.output])
        air = air_options.for_receiving(args, source.settings)
        stored = air_options.to_store(air)
        annotated = rx_annotate.chosen_name(args, source.recordings)
        window = Window() if args.gui else None
        assembly = stack.enter_context(assembling(args.output))
        samples = source.open(
            signal_rate=args.signal_rate,
            sample_rate=args.sample_rate,
            antennas=args.antennas,
            settings=stored,
        )
        from_radio = isinstance(samples, RadioInput)
        with air_options.naming_options():
            receiver = packet_rx(
                sample_rate=samples.signal_rate,
                antennas=samples.antennas,
                live=from_radio,
                details=True,
                **air,
            )
        layout = air_options.layout_of(air)
        setup = Setup(samples.band, samples.antennas, args.air_format, layout, from_radio)
        diagnosis = Diagnosis(setup, source.recordings)
        samples.watchers.append(diagnosis.excerpt.add)
        takers: list[Callable[[Report], None]] = [diagnosis.bursts.add]
        if annotated is not None:
            takers.append(
                rx_annotate.marker(
                    annotated, args, stack, samples, source.recordings, stored
                )
            )
        reception = Reception(
            samples, receiver, lambda report: [take(report) for take in takers]
        )
        if window is not None:
            window.show(reception, samples)
        try:
            _collect(args, samples, reception, assembly, window)
        except (KeyboardInterrupt, Exception) as error:
            # Live samples do not come again, so what has arrived outlasts any ending.
            if not samples.live:
                raise
            ending = error
    status = rx_report.conclude(args, reception, assembly, diagnosis)
    if isinstance(ending, Exception):
        raise ending
    if window is not None and not samples.live:
        window.linger()
    return status
