# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs sim: a link's error rates over a range of SNRs."""

import argparse
import shlex
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

from ..._files import check_not_input
from ..._sim import Link, Sweep, data_set, plot
from ..._sim.settings import CHANNEL_CONTENT, FUNCTIONS
from ..._sim.sweep import DEFAULT_FRAMES, DEFAULT_FRAMES_WITH_ERRORS, check_functions
from ..._sim.trial import Run
from ..._sim.workers import check_workers
from ..._user_function import user_traceback
from . import EXIT_INTERRUPTED
from .link_options import (
    add_link_arguments,
    doubts,
    note,
    setting_values,
    speaking_of_options,
    swept_keywords,
)
from .options import count, snr_list
from .radio_options import terminate_as_interrupt
from .result_options import (
    add_axis_arguments,
    add_print_arguments,
    add_worker_arguments,
    check_outputs,
    keep_earlier,
    print_results,
    save_plot,
)

_DEFAULT_SNR = "0:2:16"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options of gr_otfs sim."""
    parser.usage = "%(prog)s [--preset paper|eva] [--snr LIST] [options]"
    group = parser.add_argument_group("sweep")
    add = group.add_mutually_exclusive_group().add_argument
    add(
        "--snr",
        type=snr_list,
        metavar="LIST",
        help=f"dB: 8,12,14 or the default {_DEFAULT_SNR}",
    )
    add(
        "--ebn0",
        type=snr_list,
        metavar="LIST",
        help="dB, with pilots and prefixes counted",
    )
    add = group.add_argument
    add(
        "--sweep",
        type=setting_values,
        action="append",
        metavar="SETTING=LIST",
        help="run for each of these values: speed=0:100:500 or detector=mp,ep",
    )
    add(
        "--frames",
        type=count,
        metavar="N",
        help=f"stop a point at this many frames (default: {DEFAULT_FRAMES}, "
        f"or {DEFAULT_FRAMES_WITH_ERRORS} with --frame-errors)",
    )
    add(
        "--frame-errors",
        type=count,
        metavar="N",
        help="or sooner, at this many bad frames",
    )
    add("--seed", type=count, metavar="N", help="(default: 0)")
    add_link_arguments(parser)

    group = parser.add_argument_group("results")
    add_print_arguments(group)
    add = group.add_argument
    add("--output", metavar="FILE", help="keep a .json, .csv or .mat result file")
    add(
        "--resume",
        nargs="?",
        const=True,
        metavar="FILE",
        help="go on from a result file (default: the --output), and update it",
    )
    add("--save-frames", metavar="FILE.npz", help="keep the frames as NumPy arrays")
    add("--plot", metavar="FILE", help=f"draw the result: {', '.join(plot.FORMATS)}")
    add_axis_arguments(group)
    add_worker_arguments(parser)


def _check_same(path: str, sweep: Sweep, given: dict[str, Any], seed: int | None) -> None:
    stored = sweep.settings
    asked = stored | Link.from_settings(sweep.link.settings, **given).settings
    asked["seed"] = stored["seed"] if seed is None else seed
    for name, value in stored.items():
        if asked[name] == value:
            continue
        if name in CHANNEL_CONTENT:
            raise ValueError(f"{path} was run over another channel: leave out --channel")
        raise ValueError(
            f"{path} was run with `{name}` {value}, not {asked[name]}: "
            "only --snr, --ebn0, --frames and --frame-errors can change on resuming"
        )


def _resumed(
    path: str, given: list[dict[str, Any]], args: argparse.Namespace
) -> list[Sweep]:
    sweeps = Sweep.load_all(path)
    if args.sweep and len(given) != len(sweeps):
        raise ValueError(
            f"--sweep has {len(given)} values, and {path} was run with {len(sweeps)}"
        )
    resumed = []
    for sweep, keywords in zip(sweeps, given * len(sweeps), strict=False):
        _check_same(path, sweep, keywords, args.seed)
        functions = {key: keywords[key] for key in FUNCTIONS if key in keywords}
        longer = Sweep.from_dict(sweep.to_dict(), **functions).extended(
            args.snr or (),
            ebn0_db=args.ebn0 or (),
            frames=args.frames,
            frame_errors=args.frame_errors,
        )
        if not longer.complete or args.save_frames:
            check_functions(longer.link)
        resumed.append(longer)
    return resumed


def _sweeps(args: argparse.Namespace, given: list[dict[str, Any]]) -> list[Sweep]:
    levels = (
        {"ebn0_db": args.ebn0}
        if args.ebn0
        else {"snr_db": args.snr or snr_list(_DEFAULT_SNR)}
    )
    rule = {
        "frames": args.frames,
        "frame_errors": args.frame_errors,
        "seed": args.seed or 0,
    }
    return [Sweep(Link(**keywords), **levels, **rule) for keywords in given]


def _check_outputs(
    args: argparse.Namespace, sweeps: list[Sweep], source: str | None
) -> None:
    swept = [str(value) for _, values in args.sweep or () for value in values]
    named = [*filter(None, (args.channel, args.detector, args.estimator)), *swept]
    inputs = [*named, *(name.rpartition(":")[0] for name in named if ":" in name)]
    if args.plot is not None:
        plot.check_plot_file(args.plot)
        plot.check_axes(sweeps, args.x, args.y)
    elif args.x or args.y:
        raise ValueError("--x and --y choose the axes of a plot: add --plot FILE")
    check_outputs([args.output or source, args.plot, args.save_frames], inputs)
    for path in filter(None, (args.plot, args.save_frames)):
        check_not_input(path, *filter(None, [source]))
    if args.save_frames is not None:
        if sweeps[1:]:
            raise ValueError(
                "--save-frames keeps the frames of one link: leave out --sweep"
            )
        settings = sweeps[0].settings
        most = [Run(p.snr_db, 0, settings["max_frames"]) for p in sweeps[0].points]
        data_set.check_size(sweeps[0].link, most, settings["seed"])


def _notes(sweep: Sweep) -> Iterator[str]:
    frames, period = sweep.settings["max_frames"], sweep.link._channel.period
    if period and frames < period:
        yield f"{frames} frames meet only the start of the trace, which takes {period}"
    yield from doubts(sweep.link)


def _offer_resume(
    sweeps: Sequence[Sweep], output: str | None, args: argparse.Namespace
) -> None:
    if not any(point.frames for sweep in sweeps for point in sweep.points):
        return
    if output is None:
        output = time.strftime("otfs-sim-%Y%m%d-%H%M%S.json")
        Sweep.save_all(sweeps, output)
    words = ["gr_otfs", "sim", "--resume", output]
    for key in FUNCTIONS:  # a result file does not bring back a user's code
        if ":" in (getattr(args, key) or ""):
            words += [f"--{key}", getattr(args, key)]
        for name, values in args.sweep or ():
            words += ["--sweep", f"{key}={','.join(values)}"] if name == key else []
    print(f"To go on: {shlex.join(words)}", file=sys.stderr)


def _simulate(sweeps: list[Sweep], output: str | None, args: argparse.Namespace) -> bool:
    """Whether the run came to its end. What is done is kept either way."""
    try:
        # A batch system ends a job with SIGTERM. A user's print() must not spoil JSON.
        with terminate_as_interrupt(), redirect_stdout(sys.stderr):
            Sweep.run_all(
                sweeps,
                workers=args.workers,
                scheduler=args.scheduler,
                output=output,
                progress=sys.stderr.isatty(),
            )
    except KeyboardInterrupt:
        print_results(sweeps, args)
        _offer_resume(sweeps, output, args)
        return False
    except Exception as error:
        if isinstance(error, RuntimeError) or user_traceback(error):
            _offer_resume(sweeps, output, args)
        elif any(point.frames for sweep in sweeps for point in sweep.points):
            print_results(sweeps, args)  # as when the result file could not be written
        raise
    return True


def _usual_x(args: argparse.Namespace, sweeps: Sequence[Sweep]) -> str | None:
    """The plot's axis is what the command sweeps."""
    swept: str = args.sweep[0][0] if args.sweep else "preset"
    if swept != "preset" and len(sweeps[0].points) == 1:
        return swept
    return "ebn0" if args.ebn0 else None


def run(args: argparse.Namespace) -> int:
    """Run the sweeps, and report what is done even if they are cut short."""
    if args.resume is True and not args.output:
        raise ValueError("--resume needs a result file: give its name, or --output")
    source = args.output if args.resume is True else args.resume
    output = args.output or source
    with speaking_of_options(), redirect_stdout(sys.stderr):
        check_workers(args.workers, args.scheduler)
        given = swept_keywords(args)
        sweeps = _sweeps(args, given) if source is None else _resumed(source, given, args)
        _check_outputs(args, sweeps, source)
    for text in dict.fromkeys(text for sweep in sweeps for text in _notes(sweep)):
        note(text)
    if output and (source is None or Path(output).resolve() != Path(source).resolve()):
        keep_earlier(output, "; --resume goes on from a result, and does not start again")

    if not _simulate(sweeps, output, args):
        return EXIT_INTERRUPTED
    print_results(sweeps, args)
    if args.plot:
        save_plot(sweeps, args.plot, args.x or _usual_x(args, sweeps), args.y)
    if args.save_frames:
        counted = [Run(point.snr_db, 0, point.frames) for point in sweeps[0].points]
        frames = data_set.collect(sweeps[0].link, counted, sweeps[0].settings["seed"])
        keep_earlier(args.save_frames)
        frames.save(args.save_frames)
    return 0
