# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of paths behind a profile, and the standard tables."""

import functools
import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

LIGHT_SPEED = 299_792_458  # m/s
LIGHT_KMH = LIGHT_SPEED * 3.6
DEFAULT_CARRIER = 4e9
DEFAULT_SPEED = 500.0  # km/h
NOMINAL_DELAY_SPREAD = 100e-9  # TR 38.901, Table 7.7.3-1


@dataclass(frozen=True)
class Table:
    """One entry a path, and the defaults that go with the table."""

    name: str
    delays: tuple[float, ...]  # seconds
    powers: tuple[float, ...]  # linear, on any scale
    k_factors: tuple[float, ...]  # linear; 0 is Rayleigh
    # Of the largest Doppler. With None, each path has a random angle of arrival.
    doppler_shares: tuple[float, ...] | None = None
    max_doppler: float | None = None  # Hz, where the table gives Dopplers and not a speed
    nominal_spread: float | None = None  # what a standard states for these delays
    speed: float = DEFAULT_SPEED
    on_grid: str = "none"
    carrier: float = DEFAULT_CARRIER
    spectrum: str = "single"
    one_sided: bool = False  # a scattered path's Doppler lies between 0 and its share
    railway: tuple[str, float, float] | None = None  # the kind, Ds and Dmin in metres

    @property
    def delay_spread(self) -> float:
        """The RMS delay spread in seconds."""
        paths = list(zip(self.delays, self.powers, strict=True))
        total = sum(self.powers)
        mean = sum(delay * power for delay, power in paths) / total
        return math.sqrt(
            sum((delay - mean) ** 2 * power for delay, power in paths) / total
        )

    def with_delay_spread(self, spread: float) -> "Table":
        """The same table with its delays scaled to this RMS spread."""
        if len(set(self.delays)) == 1 or self.delay_spread == 0:
            raise ValueError(
                "delay_spread needs a table with at least two different delays"
            )
        scale = spread / (self.nominal_spread or self.delay_spread)
        return replace(
            self, delays=tuple(d * scale for d in self.delays), nominal_spread=spread
        )

    def with_k_factor(self, k_factor_db: float) -> "Table":
        """The same table with this Rician K factor on its earliest path."""
        k_factors = list(self.k_factors)
        k_factors[self.delays.index(min(self.delays))] = from_db(k_factor_db)
        return replace(self, k_factors=tuple(k_factors))


def from_db(level: float) -> float:
    """A power ratio from its level in dB; infinite where a float would overflow."""
    return math.inf if level > 3000 else math.pow(10, level / 10)


def user_table(
    name: str,
    delays: Sequence[float],
    powers: Sequence[float],
    dopplers: Sequence[float],
    k_factors: Sequence[float],
) -> Table:
    """The table of a user's columns, of which the last two may be empty."""
    largest = max(map(abs, dopplers), default=None)
    return Table(
        name=name,
        delays=tuple(delays),
        powers=tuple(powers),
        k_factors=tuple(k_factors) or (0.0,) * len(delays),
        doppler_shares=tuple(doppler / (largest or 1) for doppler in dopplers) or None,
        max_doppler=largest,
    )


def _train_table(name: str, entry: dict[str, Any]) -> Table:
    """The standards give a speed and a Doppler, from which the carrier follows."""
    # Its paths are those midway between two heads, and serve only to describe it.
    spans = (0.5, 0.5, 1.5, 1.5) if entry["railway"] == "sfn" else (0.5,)
    distances = [math.hypot(x * entry["spacing"], entry["offset"]) for x in spans]
    delays = [distance / LIGHT_SPEED for distance in distances]
    powers = [distance**-2 for distance in distances]
    return replace(
        user_table(name, delays, powers, [], [math.inf] * len(spans)),
        speed=entry["speed"],
        carrier=entry["max_doppler"] * LIGHT_KMH / entry["speed"],
        railway=(entry["railway"], entry["spacing"], entry["offset"]),
    )


def _standard_table(name: str, entry: dict[str, Any]) -> Table:
    if "railway" in entry:
        return _train_table(name, entry)
    normalised = entry["delay_unit"] == "delay_spread"
    unit = NOMINAL_DELAY_SPREAD if normalised else entry["delay_unit"]
    defaults = ("speed", "on_grid", "carrier", "spectrum", "one_sided")
    table = Table(
        name=name,
        delays=tuple(delay * unit for delay in entry["delays"]),
        powers=tuple(map(from_db, entry["powers_db"])),
        k_factors=(0.0,) * len(entry["delays"]),
        doppler_shares=tuple(entry.get("doppler_shares", ())) or None,
        nominal_spread=unit if normalised else None,
        **{key: entry[key] for key in defaults if key in entry},
    )
    if "dopplers" in entry:
        largest = max(map(abs, entry["dopplers"]))
        table = replace(
            table,
            doppler_shares=tuple(doppler / largest for doppler in entry["dopplers"]),
            speed=largest * LIGHT_KMH / table.carrier,
        )
    return table.with_k_factor(float(entry.get("k_factor_db", -math.inf)))


@functools.cache
def standard_tables() -> dict[str, Table]:
    """The built-in tables by name."""
    entries = json.loads(
        Path(__file__).with_name("standard.json").read_text(encoding="utf-8")
    )
    return {name: _standard_table(name, entry) for name, entry in entries.items()}
