# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs measure tx: sends seeded bits over a link, to a recording or a radio."""

import argparse
import json
import sys
from contextlib import closing

from gnuradio import gr

from ..._sim.sweep import DEFAULT_FRAMES
from ..measure.link import link_for_the_air, signal_rate
from ..measure.plan import Plan
from ..measure.sender import Sender
from ..measure.verdict import counted
from ..radio.bridge import Outlet
from . import measure_options, radio_options, sample_output
from .link_options import doubts, link_keywords, note, speaking_of_options
from .stdout import private_stdout


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s (--output REC | --device ARGS) --csi estimated [options]"
    parser.add_argument("--json", action="store_true", help="print the report as JSON")
    sample_output.add_arguments(parser)
    measure_options.add_arguments(
        parser, f"data frames to send (default: {DEFAULT_FRAMES})"
    )


@private_stdout()
@radio_options.terminate_as_interrupt()
def run(args: argparse.Namespace) -> int:
    top = gr.top_block("gr_otfs measure tx")
    with speaking_of_options():
        link = link_for_the_air(link_keywords(args))
        frames = DEFAULT_FRAMES if args.frames is None else args.frames
        plan = Plan(link, args.seed or 0, frames)
        sender = Sender(top, plan)
    with measure_options.speaking_of_samples():
        output = sample_output.Output(
            args,
            signal_rate=signal_rate(link),
            sample_rate=args.radio_rate,
            antennas=link.tx_antennas,
            inputs=measure_options.input_files(args),
        )
        for text in doubts(link):
            note(text)
        measure_options.keep_recording(args.output)
        ports = [(sender.bursts, port) for port in range(link.tx_antennas)]
        with closing(Outlet(top, ports).chunks()) as chunks:
            sent = output.send(chunks, measure_options.warn_of_samples, plan.stored())

    bursts = sender.bursts.bursts_sent()
    report = {
        "frames": frames,
        "bursts": bursts,
        "bits": frames * link.bits_per_frame,
        "samples": sent.samples,
        "seconds": sent.samples / sent.sample_rate,
        "sample_rate": sent.sample_rate,
        "signal_rate": signal_rate(link),
        "antennas": link.tx_antennas,
        "signal_power": sender.bursts.signal_power,
        "symbol_power": sender.bursts.symbol_power,
        "settings": link.settings | {"seed": plan.seed},
    }
    if args.json:
        print(json.dumps({"format_version": 1, **report}, indent=2))
    else:
        print(
            f"sent {counted(frames, 'frame')} in {counted(bursts, 'burst')}: "
            f"{report['seconds']:.3g} s of signal at {sent.sample_rate / 1e3:g} kS/s",
            file=sys.stderr if args.output == "-" else sys.stdout,
        )
    return 0
