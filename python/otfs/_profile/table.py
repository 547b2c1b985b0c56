# SPDX-License-Identifier: GPL-3.0-or-later
"""The table of paths behind a profile, and the standard tables."""

import functools
import json
import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

DEFAULT_SPEED = 500.0  # km/h
NOMINAL_DELAY_SPREAD = 100e-9  # TR 38.901, Table 7.7.3-1


@dataclass(frozen=True)
class Table:
    """One entry a path, and the defaults that go with the table."""

    name: str
    delays: tuple[float, ...]  # seconds
    powers: tuple[float, ...]  # linear, on any scale
    k_factors: tuple[float, ...]  # linear; 0 is Rayleigh
    doppler_shares: tuple[float, ...] | None = (
        None  # of the largest Doppler; None is random
    )
    max_doppler: float | None = None  # Hz, where the table gives Dopplers and not a speed
    nominal_spread: float | None = (
        None  # the spread that a standard states for these delays
    )
    speed: float = DEFAULT_SPEED
    on_grid: str = "none"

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


def _standard_table(name: str, entry: dict[str, Any]) -> Table:
    normalised = entry["delay_unit"] == "delay_spread"
    unit = NOMINAL_DELAY_SPREAD if normalised else entry["delay_unit"]
    table = Table(
        name=name,
        delays=tuple(delay * unit for delay in entry["delays"]),
        powers=tuple(map(from_db, entry["powers_db"])),
        k_factors=(0.0,) * len(entry["delays"]),
        doppler_shares=tuple(entry.get("doppler_shares", ())) or None,
        nominal_spread=unit if normalised else None,
        **{key: entry[key] for key in ("speed", "on_grid") if key in entry},
    )
    return table.with_k_factor(entry.get("k_factor_db", -math.inf))


@functools.cache
def standard_tables() -> dict[str, Table]:
    """The built-in tables by name."""
    entries = json.loads(
        Path(__file__).with_name("standard.json").read_text(encoding="utf-8")
    )
    return {name: _standard_table(name, entry) for name, entry in entries.items()}
