# SPDX-License-Identifier: GPL-3.0-or-later
"""The sending half of a measurement: from seeded bits to bursts."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from ... import _blocks as otfs
from ..radio.bridge import TICK, WORK_DONE
from .plan import Plan


class _Bits(gr.sync_block):
    def __init__(self, plan: Plan, ready: Callable[[], bool]) -> None:
        super().__init__("seeded_bits", None, [np.uint8])
        self._plan, self._ready = plan, ready
        self._next_frame = 0
        self._rest: NDArray[np.uint8] = np.empty(0, np.uint8)

    def work(self, _: list[Any], outputs: list[NDArray[np.uint8]]) -> int:
        if self._rest.size == 0:
            if self._next_frame == self._plan.frames:
                return WORK_DONE
            if not self._ready():
                time.sleep(TICK)
                return 0
            self._rest = self._plan.bits(self._next_frame)
            self._next_frame += 1
        count = min(len(outputs[0]), len(self._rest))
        outputs[0][:count] = self._rest[:count]
        self._rest = self._rest[count:]
        return count


class Sender:
    """Adds the blocks to a flowgraph. Keep it for as long as that runs.

    It sends the plan's frames, or endless ones, and only while `ready()` is true.

    Attributes:
        bursts: The burst_tx block, whose outputs are left open.
    """

    def __init__(
        self, top: gr.top_block, plan: Plan, ready: Callable[[], bool] = lambda: True
    ) -> None:
        link = plan.link
        frame, pilots = link.frame, link.pilots
        mapper: Any
        if link.coding:
            code, rate = link.coding.code, link.coding.rate
            mapper = otfs.frame_transmitter(
                frame, link.constellation, code, rate, pilots=pilots
            )
        else:
            mapper = otfs.frame_mapper(frame, link.constellation, pilots=pilots)
        modulator = otfs.modulator(frame, antennas=link.tx_antennas)
        self.bursts = otfs.burst_tx(frame, pilots=pilots)
        self._bits = _Bits(plan, ready)
        top.connect(self._bits, mapper)
        for port in range(link.tx_antennas):
            top.connect((mapper, port), (modulator, port), (self.bursts, port))
