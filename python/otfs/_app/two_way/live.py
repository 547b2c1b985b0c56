# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of a link on a full-duplex radio."""

import time
from collections.abc import Generator
from dataclasses import replace
from typing import Any

from gnuradio import gr

from ..._link_layer import link_layer
from ..._packet import packet_rx, packet_tx
from ..radio.bridge import running
from ..radio.device import Radio
from ..radio.drivers import VIRTUAL_DRIVER, device_keys, driver_of
from ..radio.receiving import RadioInput
from ..radio.sending import BurstSink
from ..recording import Warn
from .simulation import Settings

_WIDTH = 0.6  # of the signal, over its sample rate
_LOOK = 0.1  # seconds between looks at the link


def is_virtual(radio: Radio) -> bool:
    return device_keys(radio.device).get("driver") == VIRTUAL_DRIVER


def both_ways(sending: Radio, hearing: Radio) -> tuple[Radio, Radio]:
    """The two sides of a radio, ready to open, or a ValueError if they make no link."""
    if not sending.full_duplex:
        driver = driver_of(sending.device)
        lack = "cannot send" if driver.duplex == "receive" else "is half duplex"
        raise ValueError(
            f"--device: a {driver.radio} {lack}, and the link needs a radio that hears "
            "acknowledgements while it sends. gr_otfs tx and rx work one way"
        )
    width = _WIDTH * sending.signal_rate
    if abs(sending.frequency - hearing.frequency) < width:
        raise ValueError(
            f"--frequency and --rx-frequency must be at least {width / 1e6:.4g} MHz "
            "apart, or the radio would drown its peer"
        )
    if not is_virtual(sending):
        return sending, hearing
    mode = device_keys(sending.device).get("mode")
    if mode not in (None, "realtime"):
        raise ValueError(f"--device: a link needs mode=realtime, not mode={mode}")
    device = sending.device + ",mode=realtime" * (mode is None)
    return replace(sending, device=device), replace(hearing, device=device)


class LiveLink:
    """The flowgraph from a block with ports "pdus" to the radio and back.

    emulator: a block that all that is heard passes through.
    """

    def __init__(
        self,
        settings: Settings,
        radios: tuple[Radio, Radio],
        addresses: tuple[int, int],
        endpoint: Any,
        emulator: Any,
        warn: Warn,
    ) -> None:
        air = settings.air
        layout: dict[str, Any] = {
            "sample_rate": air.sample_rate,
            "max_delay": air.max_delay,
            "max_doppler": air.max_doppler,
        }
        antennas = settings.tx_antennas
        transmitter = packet_tx(air_format=2, antennas=antennas, **layout)
        self._receiver = receiver = packet_rx(
            air_format=2, antennas=settings.rx_antennas, live=True, **layout
        )
        self._sink = BurstSink(radios[0], warn)
        self._input = RadioInput(radios[1], warn)
        self._layer = layer = link_layer(
            address=addresses[0],
            peer=addresses[1],
            antennas=antennas,
            burst_gap=self._sink.flush_len() / self._sink.band.sample_rate,
            mcs=settings.mcs,
            queue_time=settings.queue_time,
            **layout,
        )
        self._kept = endpoint, emulator, transmitter
        self._top = top = gr.top_block()
        top.msg_connect(endpoint, "pdus", layer, "in")
        top.msg_connect(layer, "out", endpoint, "pdus")
        top.msg_connect(layer, "tx", transmitter, "in")
        top.msg_connect(receiver, "out", layer, "rx")
        top.msg_connect(receiver, "status", layer, "rx")
        self._sink.connect_from(top, transmitter)
        self._input.connect_to(top, emulator or receiver)
        for port in range(settings.rx_antennas if emulator else 0):
            top.connect((emulator, port), (receiver, port))

    def status(self) -> dict[str, Any]:
        return self._layer.status() | {
            "bursts_shed": self._receiver.packets_shed(),
            "samples_dropped": self._receiver.samples_dropped(),
        }

    def watch(self) -> Generator[float, None, None]:
        """Run, and give the seconds so far every now and then. Close it to stop."""
        with running(self._top):
            start = time.monotonic()
            while True:
                self._input.check_running()
                yield time.monotonic() - start
                time.sleep(_LOOK)
