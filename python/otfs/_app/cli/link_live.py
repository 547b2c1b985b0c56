# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs link --device: one end on a radio, for IP packets or UDP datagrams."""

import argparse
import math
from contextlib import closing
from dataclasses import replace
from typing import Any

from ..._blocks import channel_emulator
from ..._checks import count_in_range
from ..._sim.settings import PROFILE_OPTIONS
from ...otfs_python import PACKET_POWER
from ..radio.device import Radio
from ..two_way import endpoints
from ..two_way.channel import stream_channel
from ..two_way.course import DEFAULT_COURSE
from ..two_way.live import LiveLink, both_ways, is_virtual
from ..two_way.simulation import Settings
from ..two_way.status_line import StatusLine
from ..two_way.virtual_power import power_gain
from . import link_options, options, radio_options
from .link_simulated import Report

OPTIONS = (
    *("tun", "address", "udp", "udp_to", "station", "peer"),
    *("frequency", "gain", "lo_offset", "port", "clock_source", "time_source"),
    *("rx_frequency", "rx_gain", "rx_port", "channels"),
)

_UDP_PORT = 52001
_CHANNEL_OPTIONS = ("channel", "snr", "seed", *PROFILE_OPTIONS)

_warn = radio_options.warner("link")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "packets", "The link has no encryption or authentication."
    ).add_argument
    add(
        "--tun",
        type=endpoints.interface_name,
        metavar="NAME",
        help="carry IP through an interface of this name; needs root",
    )
    add(
        "--address",
        type=endpoints.interface_address,
        metavar="CIDR",
        help="that interface's, such as 10.77.0.1/24",
    )
    add(
        "--udp",
        type=endpoints.place,
        nargs="?",
        const=endpoints.Place(endpoints.LOOPBACK, _UDP_PORT),
        metavar="[HOST:]PORT",
        help=f"carry the datagrams sent here (default: {endpoints.LOOPBACK}:{_UDP_PORT})",
    )
    add(
        "--udp-to",
        type=endpoints.place,
        metavar="[HOST:]PORT",
        help="where the peer's datagrams go (default: to whoever last sent one)",
    )
    add(
        "--station",
        type=options.count,
        metavar="N",
        help="this end's address on the air, 0 to 255 "
        "(default: 1 if it sends on the lower frequency, or else 2)",
    )
    add("--peer", type=options.count, metavar="N", help="the other end's --station")

    group = radio_options.add_radio_arguments(parser)
    add = group.add_argument
    add(
        "--rx-frequency",
        type=radio_options.positive,
        metavar="HZ",
        help="the peer's --frequency. --frequency, --gain and --port are for sending",
    )
    add("--rx-gain", type=options.quantity, metavar="DB", help="default: the middle")
    add("--rx-port", metavar="NAME", help="the connector to receive on")
    radio_options.add_channels_argument(parser, radio_options.MAX_RX_ANTENNAS)


def _radios(args: argparse.Namespace, settings: Settings) -> tuple[Radio, Radio]:
    if args.frequency is None or args.rx_frequency is None:
        raise ValueError(
            "--device needs --frequency to send on and --rx-frequency to listen on, "
            "which the other end has the other way round"
        )
    radio = radio_options.chosen_radio(
        args,
        signal_rate=settings.air.sample_rate,
        sample_rate=args.sample_rate if args.signal_rate else None,
        antennas=settings.rx_antennas,
    )
    assert radio is not None
    return both_ways(
        replace(radio, channels=radio.channels[: settings.tx_antennas]),
        replace(radio, frequency=args.rx_frequency, gain=args.rx_gain, port=args.rx_port),
    )


def _addresses(args: argparse.Namespace) -> tuple[int, int]:
    if args.station is None and args.peer is None:
        return (1, 2) if args.frequency < args.rx_frequency else (2, 1)
    if args.station is None or args.peer is None or args.station == args.peer:
        raise ValueError("--station and --peer go together, and must differ")
    return (
        count_in_range("--station", args.station, 0, 255),
        count_in_range("--peer", args.peer, 0, 255),
    )


def _emulator(args: argparse.Namespace, settings: Settings, radio: Radio) -> Any:
    """Fading and noise for the virtual radio, if they are asked for."""
    values = {name: getattr(args, name, None) for name in _CHANNEL_OPTIONS}
    given = {name: value for name, value in values.items() if value is not None}
    if not given:
        return None
    if not is_virtual(radio):
        raise ValueError(
            f"{options.flag(min(given))} needs --simulate or the virtual radio"
        )
    course = args.snr or DEFAULT_COURSE
    if course.end:
        raise ValueError("--snr can change over time only with --simulate")
    antennas = settings.rx_antennas
    gain = power_gain(settings.tx_antennas, antennas, _warn)
    with link_options.speaking_of_options():
        return channel_emulator(
            settings.air.sample_rate,
            stream_channel(given, settings.air, antennas, antennas),
            tx_antennas=antennas,
            rx_antennas=antennas,
            snr_db=course.highest,
            seed=args.seed or 0,
            samples_per_symbol=2,
            signal_power=gain * PACKET_POWER,
        )


def _check_packets(args: argparse.Namespace) -> None:
    if (args.tun is None) == (args.udp is None):
        raise ValueError("give either --tun NAME --address CIDR, for IP, or --udp")
    if (args.tun is None) != (args.address is None):
        raise ValueError("--tun and --address go together")
    if args.udp_to and not args.udp:
        raise ValueError("--udp-to needs --udp")


def run(args: argparse.Namespace, settings: Settings, report: Report) -> None:
    radios = _radios(args, settings)
    _check_packets(args)
    addresses, emulator = _addresses(args), _emulator(args, settings, radios[1])
    if args.tun:
        endpoint = endpoints.open_tun(args.tun, args.address)
    else:
        endpoint = endpoints.UdpSocket(args.udp, args.udp_to, _warn)
    link = LiveLink(settings, radios, addresses, endpoint, emulator, _warn)
    seconds = 0.0
    try:
        with closing(link.watch()) as watch, closing(StatusLine()) as line:
            for seconds in watch:
                line.show(seconds, link.status())
                if seconds >= (args.duration or math.inf):
                    break
    finally:
        status = link.status()
        bits = 8 * status["bytes_acknowledged"]
        figures = {"goodput": bits / seconds if seconds else 0.0, "seconds": seconds}
        summary = (
            "sent {bytes_acknowledged} bytes with {retries} retries, received "
            "{bytes_delivered}, and dropped {packets_dropped} packets"
        )
        report(figures | status, summary.format(**status))
