# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs demo: the paper's link as a flowgraph, headless, in a window or on a radio."""

import argparse
import json
import math
import time
from typing import Any

from gnuradio import gr

from ... import otfs_python
from ..._checks import in_range
from ..demo.link import SPEED_RANGE, paper_link
from . import demo_radio
from .options import count, quantity
from .stdout import private_stdout

_SNR_DB = 10.0
_LOWEST_SNR_DB = -100  # the emulator's
_SPEED = 507.6  # km/h
_FRAMES = 2000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--snr",
        type=quantity,
        metavar="DB",
        help=f"at each receive antenna (default: {_SNR_DB:g})",
    )
    parser.add_argument(
        "--speed", type=quantity, metavar="KMH", help=f"in km/h (default: {_SPEED:g})"
    )
    parser.add_argument(
        "--frames",
        type=count,
        metavar="N",
        help=f"data frames to send (default: {_FRAMES})",
    )
    parser.add_argument("--seed", type=count, default=1, help="default: %(default)s")
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--json", action="store_true", help="print the result as JSON")
    mode.add_argument(
        "--gui", action="store_true", help="watch OTFS beside OFDM live, with sliders"
    )
    demo_radio.add_arguments(parser)


@private_stdout()
def run(args: argparse.Namespace) -> int:
    frames = _FRAMES if args.frames is None else args.frames
    if not 1 <= frames <= 10**12:
        raise ValueError(f"--frames must be from 1 to 1e12, not {frames}")
    if radio := demo_radio.chosen(args):
        return demo_radio.run(args, radio, frames)
    snr_db = _SNR_DB if args.snr is None else args.snr
    speed = _SPEED if args.speed is None else args.speed
    if snr_db < _LOWEST_SNR_DB:
        raise ValueError(f"--snr must be {_LOWEST_SNR_DB} dB or more, not {snr_db:g}")
    in_range("--speed", speed, *SPEED_RANGE, "km/h")
    if args.gui:
        if args.frames is not None:
            raise ValueError(
                "--gui runs until its window is closed, and takes no --frames"
            )
        from ..demo.gui import show

        show(snr_db=snr_db, speed=speed, seed=args.seed)
        return 0
    result = _measure(snr_db, speed, frames, args.seed)
    print(json.dumps(result, indent=2) if args.json else _report(result))
    return 0


def _measure(snr_db: float, speed: float, frames: int, seed: int) -> dict[str, Any]:
    flowgraph = gr.top_block("gr_otfs demo")
    link = paper_link(flowgraph, snr_db=snr_db, speed=speed, frames=frames, seed=seed)
    seconds = _run_to_end(flowgraph)
    samples_per_second = link.channel.nitems_written(0) / seconds
    return {
        "format_version": 1,
        "snr_db": snr_db,
        "speed": speed,
        "seed": seed,
        "frames": link.detector.frames_detected(),
        "bits": link.counter.bits(),
        "bit_errors": link.counter.bit_errors(),
        "ber": link.counter.ber(),
        "estimation_error_db": 10 * math.log10(link.estimator.estimation_error()),
        "mean_iterations": link.detector.mean_iterations(),
        "instruction_set": otfs_python.instruction_set(),
        "seconds": seconds,
        "samples_per_second": samples_per_second,
        "real_time_factor": samples_per_second / link.frame.sample_rate,
    }


def _run_to_end(flowgraph: gr.top_block) -> float:
    """Returns the seconds taken. Unlike top_block.run, it lets Ctrl-C through."""
    flowgraph.handle_sigint = False
    start = time.perf_counter()
    try:
        flowgraph.run()
    except KeyboardInterrupt:
        flowgraph.stop()
        flowgraph.wait()
        raise
    return time.perf_counter() - start


def _report(result: dict[str, Any]) -> str:
    return (
        "2x2 OTFS, 32 x 32 bins, BPSK, rectangular pulses, 1 pilot frame in 5\n"
        "The paper's channel at {speed:g} km/h and 4 GHz, SNR {snr_db:g} dB\n\n"
        "Bit error rate    {ber:.2e}  ({bit_errors:,} of {bits:,} bits)\n"
        "Estimation error  {estimation_error_db:.1f} dB of the channel's energy\n"
        "MP detector       {mean_iterations:.1f} iterations, using {instruction_set}\n"
        "Speed             {samples_per_second:,.0f} samples/s an antenna, "
        "{real_time_factor:.1f} x real time"
    ).format(**result)
