# SPDX-License-Identifier: GPL-3.0-or-later
"""Two stations of the link layer with no samples between them, on a clock of our own."""

import functools
import heapq
import itertools
import math
import random

from gnuradio.otfs._air import LADDER, air_settings
from gnuradio.otfs._link_layer.airtime import Airtime
from gnuradio.otfs._link_layer.station import Station


@functools.cache
def airtime():
    return Airtime(air_settings(2, 1.92e6))


class Pair:
    """Ends 0 and 1. `channel(end, burst)` lists the (delay, control, payload) that come
    of a burst from that end, with a fourth value if its SNR is not `snr_db`. By default,
    a burst arrives if its step suits `snr_db`.
    """

    def __init__(self, seed=0, channel=None, **options):
        self.now, self.snr_db, self.hidden_loss_db = 0.0, 20.0, 0.0
        self.channel = channel or self.by_ladder
        self.sent, self.delivered = ([], []), ([], [])
        self.ends = [None, None]
        self._entropy, self._options = random.Random(seed), options
        self._on_air, self._order = [], itertools.count()
        self.restart(0)
        self.restart(1)

    def restart(self, end):
        self.ends[end] = Station(
            1 + end, 2 - end, airtime(), self._entropy, **self._options
        )

    def by_ladder(self, end, burst):
        margin = self.snr_db - self.hidden_loss_db - LADDER[burst.step].snr_db
        return [(0.005, burst.control, burst.payload)] if margin >= 0 else []

    def hear(self, end, control, payload, snr_db=None):
        snr_db = self.snr_db if snr_db is None else snr_db
        packets = self.ends[end].hear(self.now, control, payload, snr_db)
        self.delivered[end].extend(packets)

    def run(self, seconds, feed=lambda: None):
        stop = self.now + seconds
        while self.now < stop:
            feed()
            for end, station in enumerate(self.ends):
                while burst := station.transmit(self.now):
                    self.sent[end].append(burst)
                    lengths = len(burst.payload), len(burst.control)
                    ends_at = self.now + airtime().of(burst.step, *lengths)
                    for delay, *heard in self.channel(end, burst):
                        entry = ends_at + delay, next(self._order), 1 - end, *heard
                        heapq.heappush(self._on_air, entry)
            arrival = self._on_air[0][0] if self._on_air else math.inf
            self.now = min(stop, arrival, *(station.due() for station in self.ends))
            while self._on_air and self._on_air[0][0] <= self.now:
                self.hear(*heapq.heappop(self._on_air)[2:])
        return self

    def saturate(self, seconds):
        """Keeps end 0 busy, and gives the bit/s that end 1 delivers."""

        def feed():
            while self.ends[0].has_room:
                self.ends[0].submit(bytes(1500))

        before = len(self.delivered[1])
        self.run(seconds, feed)
        return 8 * 1500 * (len(self.delivered[1]) - before) / seconds

    @property
    def states(self):
        return [station.state for station in self.ends]
