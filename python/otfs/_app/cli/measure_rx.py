# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs measure rx: counts the errors in what measure tx sent."""

import argparse
import dataclasses
import sys
from contextlib import ExitStack
from typing import Any

from gnuradio import gr

from ..._sim import Link, Sweep
from ..._sim.settings import FUNCTIONS
from ..diagnosis.evidence import Excerpt
from ..measure import verdict
from ..measure.link import check_sendable, link_for_the_air, pilots_of, signal_rate
from ..measure.listener import Listener, Patience
from ..measure.meter import Meter
from ..measure.plan import Plan
from ..measure.sounding import Sounding
from ..radio.receiving import Input, RadioInput
from . import EXIT_INTERRUPTED, measure_options, radio_options, sample_input
from .link_options import in_options, link_keywords, note, speaking_of_options
from .measure_options import speaking_of_samples, warn
from .result_options import (
    add_print_arguments,
    check_outputs,
    keep_earlier,
    print_results,
)
from .stdout import private_stdout

# The settings that shape what is sent. The others are the receiver's own choice.
_SENDERS = (
    *("preset", "waveform", "delay_bins", "doppler_bins", "sample_rate", "guard"),
    *("guard_len", "constellation", "tx_antennas", "pilots", "pilot_power_db"),
    *("pilot_max_delay", "data_frames", "pilot_spacing", "code", "code_rate", "seed"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.usage = "%(prog)s (REC | --device ARGS) [the sender's options] [options]"
    group = parser.add_argument_group("results")
    add_print_arguments(group)
    add = group.add_argument
    add("--output", "-o", metavar="FILE", help="keep a .json, .csv or .mat result file")
    add("--save-channel", metavar="FILE", help="keep the scatterers, as a JSON trace")
    sample_input.add_arguments(parser, "burst")
    measure_options.add_arguments(
        parser, "data frames that were sent, so that the last bursts are missed too"
    )


def _stored_link(stored: Plan, given: dict[str, Any]) -> Link:
    """The recording's link with the options laid over it, unless they start afresh."""
    preset = str(given.get("preset", "")).strip().lower()
    if preset and preset != stored.link.settings["preset"]:
        return link_for_the_air(given)
    for key in FUNCTIONS:
        name = stored.link.settings[key]
        if ":" in name and key not in given:
            raise ValueError(
                f"the recording names the {key} {name!r}, and a recording never runs "
                f"code: give `{key}` yourself"
            )
    check_sendable(stored.link.settings | given)
    return stored.link.replace(**given)


def _plan(args: argparse.Namespace, stored: Plan | None) -> Plan:
    given = link_keywords(args)
    if stored is None:
        return Plan(link_for_the_air(given), args.seed or 0, args.frames)
    counts = [n for n in (args.frames, stored.frames) if n is not None]
    seed = stored.seed if args.seed is None else args.seed
    plan = Plan(_stored_link(stored, given), seed, min(counts, default=None))
    theirs, ours = (each.link.settings | {"seed": each.seed} for each in (stored, plan))
    for key in _SENDERS:
        if theirs[key] != ours[key] and (key in given or key == "seed"):
            warn(in_options(f"using `{key}` {ours[key]}, not the stored {theirs[key]}"))
    return plan


def _open(
    args: argparse.Namespace, source: sample_input.Source, plan: Plan
) -> tuple[Input, Plan]:
    """The samples. Unless --antennas is given, the link gets as many as they have."""
    link, rate = plan.link, signal_rate(plan.link)
    fixed = args.antennas or (args.device is not None and args.channels is None)
    if args.channels and not fixed:
        with speaking_of_options():
            link = link.replace(rx_antennas=len(args.channels))
    with speaking_of_samples():
        samples = source.open(
            signal_rate=rate if args.radio_rate else None,
            sample_rate=args.radio_rate or rate,
            antennas=link.rx_antennas if fixed else None,
            settings=dataclasses.replace(plan, link=link).stored(),
        )
    if samples.antennas != link.rx_antennas:
        note(
            f"the link is taken as {link.tx_antennas}x{samples.antennas}, with a receive "
            "antenna for each channel of the recording"
        )
        with speaking_of_options():
            link = link.replace(rx_antennas=samples.antennas)
    return samples, dataclasses.replace(plan, link=link)


def _listen(args: argparse.Namespace, samples: Input, meter: Meter) -> None:
    """Run until the input ends or, on a radio, until there is nothing to wait for."""
    tally, patience = meter.tally, None
    if isinstance(samples, RadioInput):
        timeout = args.timeout or sample_input.DEFAULT_TIMEOUT
        patience = Patience(samples, tally, timeout, args.duration)

    def enough() -> bool:
        if sys.stderr.isatty() and tally.received:
            print(f"\r{verdict.progress(meter)}\033[K", end="", file=sys.stderr)
        return patience is not None and (tally.at_end or patience.is_over())

    try:
        Listener(gr.top_block("gr_otfs measure rx"), samples, meter).run(enough, warn)
    finally:
        print("\r\033[K" * sys.stderr.isatty(), end="", file=sys.stderr)
    # Bursts after --duration were never listened for, and so are not missed.
    if patience is None or not patience.duration_is_over():
        tally.finish()


def _report(args: argparse.Namespace, meter: Meter, sounding: Sounding | None) -> None:
    link, seed, point = meter.plan.link, meter.plan.seed, meter.point()
    result = Sweep.from_measurement(link, [point], seed=seed)
    if args.json or args.csv:
        print_results([result], args)
    elif point.frames:  # the extras would make the table too wide
        bare = dataclasses.replace(point, extra={})
        print_results([Sweep.from_measurement(link, [bare], seed=seed)], args)
        print(f"\n{verdict.summary(meter)}")
    sys.stdout.flush()
    if not point.frames:
        return
    if args.output:
        keep_earlier(args.output)
        result.save(args.output)
    if sounding and (trace := sounding.trace()):
        keep_earlier(args.save_channel)
        trace.save(args.save_channel)
        if sounding.full:
            warn(
                f"a trace can hold only the first {len(trace)} snapshots of this channel"
            )
    elif sounding:
        warn(
            f"{args.save_channel} is not written, as no scatterer stood out of the noise"
        )


@private_stdout()
@radio_options.terminate_as_interrupt()
def run(args: argparse.Namespace) -> int:
    outputs = [args.output, args.save_channel]
    if "-" in outputs:
        raise ValueError(
            "--output and --save-channel take a file; --json prints a result"
        )
    check_outputs(outputs, measure_options.input_files(args))
    sounding = Sounding() if args.save_channel else None
    ending: BaseException | None = None
    with ExitStack() as stack:
        with speaking_of_samples():
            source = sample_input.Source(
                args, stack, measure_options.warn_of_samples, outputs=outputs
            )
        stored = Plan.from_stored(source.settings)
        with speaking_of_options():
            plan = _plan(args, stored)
        if sounding and pilots_of(plan.link).kind == "scattered":
            raise ValueError(
                "--save-channel: OFDM's pilots give no scatterers, so sound the channel "
                "with --waveform otfs"
            )
        samples, plan = _open(args, source, plan)
        meter = Meter(plan, sounding)
        excerpt = Excerpt(samples.antennas, samples.band.ratio)
        samples.watchers.append(
            lambda x: None if meter.tally.received else excerpt.add(x)
        )
        # Live samples do not come again, so --record and the counts outlast any ending.
        try:
            _listen(args, samples, meter)
        except (KeyboardInterrupt, Exception) as error:
            ending = error
        measure_options.keep_recording(args.record)

    interrupted = isinstance(ending, KeyboardInterrupt)
    if ending is None or meter.point().frames:
        _report(args, meter, sounding)
    if ending is not None and not interrupted:
        raise ending
    if interrupted and not samples.live:
        return EXIT_INTERRUPTED
    if fault := verdict.fault(meter, excerpt, samples.band, source.recordings):
        raise RuntimeError(fault)
    for text in verdict.cautions(meter):
        warn(text)
    return 0
