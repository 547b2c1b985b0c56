# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs demo --device: both ends of a measurement on one full-duplex radio."""

import argparse
import dataclasses
import json
from contextlib import suppress

from gnuradio import gr

from ..demo.link import DATA_FRAMES
from ..measure import verdict
from ..measure.link import link_for_the_air
from ..measure.listener import Listener, Patience
from ..measure.meter import Meter
from ..measure.plan import Plan
from ..measure.sender import Sender
from ..radio.device import Radio
from ..radio.receiving import RadioInput
from ..radio.sending import BurstSink
from . import radio_options
from .link_options import note, speaking_of_options
from .options import quantity

_SYMBOL_RATE = 480e3
_TIMEOUT = 3.0  # seconds without a burst

_warn = radio_options.warner("demo")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    group = radio_options.add_radio_arguments(parser)
    group.description = "One full-duplex radio. --gain and --port are for sending."
    add = group.add_argument
    add("--rx-gain", type=quantity, metavar="DB", help="default: the middle")
    add("--rx-port", metavar="NAME", help="the connector that receives")
    radio_options.add_channels_argument(parser, radio_options.MAX_TX_ANTENNAS)


def chosen(args: argparse.Namespace) -> Radio | None:
    """The sending side of the radio, if the options name one."""
    radio = radio_options.chosen_radio(
        args,
        signal_rate=2 * _SYMBOL_RATE,
        sample_rate=None,
        antennas=None if args.channels else 2,
        radio_only=["frequency", "channels", "rx_gain", "rx_port"],
    )
    if radio is None:
        return None
    if args.snr is not None or args.speed is not None:
        raise ValueError("--snr and --speed are for the emulated channel, not --device")
    if args.gui:
        raise ValueError(
            "--gui shows the emulated channel; for a window on a radio, open the example "
            "usrp_link_2x2.grc"
        )
    if not radio.full_duplex:
        raise ValueError(
            "this radio cannot send and receive at once; with two radios, use "
            "gr_otfs measure tx and gr_otfs measure rx"
        )
    return radio


def _open_sink(args: argparse.Namespace, radio: Radio) -> tuple[BurstSink, Radio]:
    """On two channels, or on one if that is all that the radio has."""
    try:
        return BurstSink(radio, _warn), radio
    except ValueError as error:
        if args.channels or "fewer than 2 channels" not in str(error):
            raise
    note("this radio has one channel, so the link is 1x1")
    radio = dataclasses.replace(radio, channels=[0])
    return BurstSink(radio, _warn), radio


def _measure(args: argparse.Namespace, radio: Radio, frames: int) -> Meter:
    sink, radio = _open_sink(args, radio)
    antennas = len(radio.channels)
    settings = {
        "preset": "paper",
        "sample_rate": _SYMBOL_RATE,
        "pulse": "rectangular",
        "csi": "estimated",
        "data_frames": DATA_FRAMES,
        "tx_antennas": antennas,
        "rx_antennas": antennas,
    }
    with speaking_of_options():
        meter = Meter(Plan(link_for_the_air(settings), args.seed, frames))
    heard = RadioInput(
        dataclasses.replace(radio, gain=args.rx_gain, port=args.rx_port), _warn
    )
    top = gr.top_block("gr_otfs demo")
    # It starts once the receiver runs. It never ends, since a radio that stops may drop
    # the bursts that it still holds.
    endless = dataclasses.replace(meter.plan, frames=None)
    sender = Sender(top, endless, lambda: heard.seconds() > 0)
    sink.connect_from(top, sender.bursts)
    patience = Patience(heard, meter.tally, _TIMEOUT, at_once=True)

    def enough() -> bool:
        failing = meter.tally.failures.total() > frames and not meter.tally.received
        return meter.tally.at_end or failing or patience.is_over()

    with suppress(KeyboardInterrupt):
        Listener(top, heard, meter).run(enough, _warn)
        meter.tally.finish()
    return meter


@radio_options.terminate_as_interrupt()
def run(args: argparse.Namespace, radio: Radio, frames: int) -> int:
    meter = _measure(args, radio, frames)
    point, link = meter.point(), meter.plan.link
    if not point.frames:
        raise RuntimeError(
            verdict.why_missed(meter.tally)
            or "the radio does not hear itself: raise --gain a step at a time, and check "
            "the antennas or the cable"
        )
    if args.json:
        keys = ("snr_db", "frames", "bits", "bit_errors", "ber", "mean_iterations")
        counts = {key: getattr(point, key) for key in keys}
        setup = {"format_version": 1, "seed": args.seed, "antennas": link.tx_antennas}
        print(json.dumps({**setup, **counts, **point.extra}, indent=2))
    else:
        print(
            f"{link.tx_antennas}x{link.rx_antennas} OTFS, 32 x 32 bins, BPSK, 1 pilot "
            f"frame in {DATA_FRAMES + 1}, on {radio.frequency / 1e6:.9g} MHz\n"
            f"{verdict.summary(meter)}\n\n"
            f"Bit error rate    {point.ber:.2e}  ({point.bit_errors:,} of {point.bits:,} "
            f"bits)\nSNR               {point.snr_db:.1f} dB, with distortion counted\n"
            f"MP detector       {point.mean_iterations:.1f} iterations"
        )
    return 0
