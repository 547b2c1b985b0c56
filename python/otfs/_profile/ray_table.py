# SPDX-License-Identifier: GPL-3.0-or-later
"""Reads a ray tracer's table: one row for each path, snapshot and antenna pair."""

import cmath
import dataclasses
import math
from collections import Counter, defaultdict

import numpy as np

from .._values import MAX_ANTENNAS, Paths
from .columns import Columns
from .snapshots import Snapshots, check_size


def _phases(columns: Columns) -> list[float]:
    """In radians."""
    values = columns.values("phase")
    plainly_degrees = any(abs(value.number) > 2 * math.pi + 0.01 for value in values)
    for place, number, unit in values:
        if number and not unit and not plainly_degrees:
            raise ValueError(
                f"{place}: the phase {number:g} could be in degrees or radians: "
                "put the unit in its heading, as in phase_deg or phase_rad"
            )
    return [x.number if x.unit == "rad" else math.radians(x.number) for x in values]


def _gains(columns: Columns) -> list[complex]:
    if columns.has("real") or columns.has("imaginary"):
        return columns.complex_gains()
    if not columns.has("phase"):
        raise ValueError(
            "a trace needs complex gains: add a phase column, or gain_re and gain_im. "
            "For a fading profile, keep one snapshot"
        )
    return list(map(cmath.rect, map(math.sqrt, columns.powers()), _phases(columns)))


def _antennas(columns: Columns, side: str) -> list[int]:
    """Each row's antenna, counted from 0 whatever the table counts from."""
    labels = columns.numbers(side) or [0.0] * len(columns.rows)
    places = {label: place for place, label in enumerate(sorted(set(labels)))}
    if len(places) > MAX_ANTENNAS:
        raise ValueError(
            f"the {side} column names {len(places)} antennas, and the limit is "
            f"{MAX_ANTENNAS}: if they are positions, name it snapshot"
        )
    return [places[label] for label in labels]


def _moments(columns: Columns) -> list[tuple[float, float]]:
    """Each row's time and snapshot number. One that the table lacks is 0."""
    times = columns.values("time")
    for place, number, unit in times:
        if number and not unit:
            raise ValueError(
                f"{place}: the time {number:g} has no unit: "
                "put s or ms in its heading, as in time_s"
            )
    zeros = [0.0] * len(columns.rows)
    seconds = [time.number for time in times] or zeros
    return list(zip(seconds, columns.numbers("snapshot") or zeros, strict=True))


def snapshots_of(columns: Columns, interval: float | None) -> Snapshots:
    """The table's snapshots, in the order of their times or numbers."""
    if interval and columns.has("time"):
        raise ValueError("the table has its own times: leave out the interval")
    delays, dopplers = columns.delays(), columns.dopplers()
    rx, tx = _antennas(columns, "rx"), _antennas(columns, "tx")
    shape = (max(rx) + 1, max(tx) + 1)
    gains = _gains(columns)

    # Rows of different antenna pairs with the same delay and Doppler are one path.
    places: defaultdict[tuple[float, float], dict[tuple[float, float, int], list[int]]]
    places = defaultdict(dict)
    repeats: Counter[tuple[object, ...]] = Counter()
    for row, moment in enumerate(_moments(columns)):
        path = (delays[row], dopplers[row] if dopplers else 0.0)
        seen = (moment, path, rx[row], tx[row])
        places[moment].setdefault((*path, repeats[seen]), []).append(row)
        repeats[seen] += 1
    counts = [len(paths) for paths in places.values()]
    check_size(len(counts), max(counts), sum(counts) * math.prod(shape))

    moments, series = sorted(places), []
    for moment in moments:
        keys = sorted(places[moment])
        matrix = np.zeros((*shape, len(keys)), complex)
        for index, key in enumerate(keys):
            for row in places[moment][key]:
                matrix[rx[row], tx[row], index] = gains[row]
        series.append(Paths([key[0] for key in keys], [key[1] for key in keys], matrix))
    times, numbers = np.array(moments).T
    if not columns.has("time"):
        times = (numbers - numbers[0]) * interval if interval else None
    snapshots = Snapshots.of(series, times)
    if not dopplers:
        if snapshots.can_be_samples():
            return dataclasses.replace(snapshots, dopplers=None)
        columns.notes.append("there is no Doppler column, so the paths have no Doppler")
    return snapshots
