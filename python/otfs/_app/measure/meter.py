# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the errors in received bursts, with the frame receiver that a sweep runs."""

import dataclasses
import math
import time

import numpy as np

from ..._blocks import burst_tx
from ..._estimation import estimate_channel
from ..._sim import Point
from ..._sim.estimation import estimated_channel
from ..._sim.parts import encoder_of, layout_of, receiver_of
from ..._sim.point import extended
from ..._sim.trial import Batch
from ..._values import ComplexArray
from .link import pilots_of, signal_rate
from .plan import Plan
from .snr import SnrMeter
from .sounding import Sounding
from .tally import Report, Tally


class Meter:
    """A measurement so far. The frames of missed bursts are in the tally alone."""

    def __init__(self, plan: Plan, sounding: Sounding | None = None) -> None:
        link = plan.link
        self.plan = plan
        self.snr = SnrMeter(link)
        burst_frames = burst_tx(link.frame, pilots=link.pilots).data_frames()
        self.tally = Tally(burst_frames, plan.frames)
        self._sounding = sounding
        self._layout = layout_of(link._detector)
        self._encoder = link.coding and encoder_of(link._detector, link.coding)
        self._receiver = receiver_of(link._detector, link.coding)
        self._counts = Point(snr_db=math.nan)

    def add(self, report: Report, grids: ComplexArray) -> None:
        """Take a burst's frames [frame, rx, doppler, delay], pilot frames included."""
        link, pilots = self.plan.link, pilots_of(self.plan.link)
        assert link.estimator is not None
        own_frames = pilots.kind == "frame"
        period = pilots.data_frames + 1 if own_frames else 1
        number = report["first_data_frame"]
        end = number + self.tally.add(report)
        for place, seen in enumerate(grids):
            if number == end:
                break
            if place % period == 0:
                found = estimate_channel(seen, pilots)
                paths, noise_vars = found.paths, found.noise_vars.tolist()
                if link.estimator != "standard":
                    paths, noise_vars = estimated_channel(
                        link.estimator, link._detector, seen
                    )
                if self._sounding and not self._sounding.full:
                    start = report["frames_offset"] / signal_rate(link)
                    when = start + place * link.frame.duration
                    self._sounding.add(found.scatterers, when, report["gain"])
                if own_frames:
                    continue
            age = place % period * link.frame.duration
            if link.estimator == "standard" and not own_frames:
                self._receiver.load(seen, None, [])  # so that turbo rounds can refit it
            else:
                self._receiver.load(seen, paths.advanced(age)._native, noise_vars)
            self.snr.add(self._count(number), seen, found, age, report["gain"])
            number += 1

    def _count(self, number: int) -> ComplexArray:
        """Decode the frame that is loaded, and count its errors. Gives the sent grid."""
        sent, receiver = self.plan.bits(number), self._receiver
        before = time.thread_time()
        bits, ok = receiver.decode()
        seconds = time.thread_time() - before
        errors = np.count_nonzero(bits != sent)
        batch = Batch(
            bits_per_frame=len(sent),
            bit_errors=np.array([errors]),
            failed=np.array([errors > 0 or not ok]),
            iterations=np.array([receiver.iterations()]),
            rounds=np.array([receiver.rounds()]),
            estimation_errors=None,
            detect_seconds=np.array([seconds]),
            seconds=seconds,
        )
        self._counts = extended(self._counts, batch, None)
        return self._layout.map_bits(
            self._encoder.encode(sent) if self._encoder else sent
        )

    def point(self) -> Point:
        """The counts, with the measured SNR, and the bursts' figures as its extras."""
        tally = self.tally
        # Noise that is there in silence is there under the frames too.
        snr = min(self.snr.snr, tally.mean("snr"))
        extra = {
            "bursts_received": tally.received,
            "bursts_missed": tally.missed,
            "frames_missed": tally.frames_missed,
            "frequency_offset": tally.mean("frequency_offset"),
            "clock_offset_ppm": tally.mean("clock_offset_ppm"),
            "level_db": tally.mean("level_db"),
        }
        snr_db = 10 * math.log10(snr) if snr > 0 else math.nan
        return dataclasses.replace(self._counts, snr_db=snr_db, extra=extra)
