# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs link: one end of a two-way link on a radio, or both ends in a simulation."""

import argparse
import json

from ..._air import DEFAULT_SAMPLE_RATE, air_settings
from ..._checks import in_range
from ..._link_layer.station import MAX_QUEUE_TIME, QUEUE_TIME
from ..._sim.settings import GROUPS
from ..._version import package_version
from ..two_way.channel import DEFAULT_CHANNEL
from ..two_way.course import course
from ..two_way.simulation import Settings
from . import air_options, link_live, link_options, link_simulated, options, radio_options
from .stdout import private_stdout

# For the shared options whose defaults differ here
_OWN_HELP = {
    "air_format": "the link always uses 2",
    "channel": f"as for sim; on the virtual radio too (default: {DEFAULT_CHANNEL})",
    "spectrum": "one Doppler a path, or many (default: jakes, or a table's own Dopplers)",
}


def _antennas(text: str) -> tuple[int, int]:
    most_tx, most_rx = radio_options.MAX_TX_ANTENNAS, radio_options.MAX_RX_ANTENNAS
    tx, rx = options.antennas(f"{text}x{text}" if text.strip().isdecimal() else text)
    if not tx <= min(rx, most_tx) or rx > most_rx:
        raise argparse.ArgumentTypeError(
            f"{text!r} is not 1 to {most_tx} antennas that send, and at least as "
            f"many, up to {most_rx}, that receive"
        )
    return tx, rx


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--simulate", action="store_true", help="run both ends, with no radio")
    add(
        "--duration",
        type=radio_options.positive,
        metavar="SECONDS",
        help="stop after this long (default: at Ctrl-C, or when the simulation is done)",
    )
    add(
        "--mcs",
        type=options.count,
        metavar="N",
        help="a fixed step of the ladder (default: it follows the channel)",
    )
    add(
        "--queue-time",
        type=options.quantity,
        default=QUEUE_TIME,
        metavar="SECONDS",
        help=f"drop packets when this much data is waiting (default: {QUEUE_TIME})",
    )
    add("--json", action="store_true", help="print the report as JSON")

    add = parser.add_argument_group("signal").add_argument
    add(
        "--sample-rate",
        type=radio_options.rate,
        metavar="HZ",
        help="the radio's; alone, it scales the whole air interface (default: 1.92M)",
    )
    add(
        "--signal-rate",
        type=radio_options.rate,
        metavar="HZ",
        help="the air interface's own rate, if it differs",
    )
    add(
        "--antennas",
        type=_antennas,
        default=(1, 1),
        metavar="TXxRX",
        help="on which each end sends and receives (default: 1x1)",
    )
    air_options.add_arguments(parser, transmit=False)
    link_live.add_arguments(parser)
    link_simulated.add_arguments(parser)
    link_options.add_link_arguments(parser, omit={*GROUPS, "on_grid"} - {"channel"})
    for action in parser._actions:
        action.help = _OWN_HELP.get(action.dest, action.help)
    add = parser.add_argument_group("noise").add_argument
    add(
        "--snr",
        type=course,
        metavar="DB",
        help="default: 20. In a simulation, 25,10@1,off@2,5@7,30~9 steps at 1 s, has an "
        "outage from 2 to 7 s, and then glides to 30 dB",
    )
    add("--seed", type=options.count, metavar="N", help="of the channel (default: 0)")


@private_stdout()
@radio_options.terminate_as_interrupt()
def run(args: argparse.Namespace) -> int:
    if args.simulate == (args.device is not None):
        raise ValueError("give either --device, to run one end on a radio, or --simulate")
    mode = link_simulated if args.simulate else link_live
    other = link_live if args.simulate else link_simulated
    for name in other.OPTIONS:
        if getattr(args, name) is not None:
            needed = "--device" if args.simulate else "--simulate"
            raise ValueError(f"{options.flag(name)} needs {needed}")
    if args.air_format == 1:
        raise ValueError(
            "--air-format must be 2, since 1 has no room for acknowledgements"
        )

    def report(figures: dict[str, object], summary: str) -> None:
        whole = {"format_version": 1, "package_version": package_version(), **figures}
        print(json.dumps(whole, indent=2) if args.json else summary, flush=True)

    signal_rate = args.signal_rate or args.sample_rate or DEFAULT_SAMPLE_RATE
    queue_time = in_range("--queue-time", args.queue_time, 0, MAX_QUEUE_TIME, "s")
    tx_antennas, rx_antennas = args.antennas
    with air_options.naming_options():
        air = air_settings(2, signal_rate, args.layout, args.max_delay, args.max_doppler)
        mode.run(
            args, Settings(air, tx_antennas, rx_antennas, args.mcs, queue_time), report
        )
    return 0
