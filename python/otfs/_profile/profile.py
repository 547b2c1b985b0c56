# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs.Profile: the statistics of a fading channel, from which Paths are drawn."""

import functools
import math
import os
import secrets
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .. import otfs_python
from .._checks import in_range, instance, one_of, unsigned, whole
from .._values import Frame, Paths
from .reader import read_table
from .table import Table, standard_tables

SPECTRA = ("single", "jakes")
ON_GRID = ("none", "delay", "doppler", "both")

_LIGHT_KMH = 299_792_458 * 3.6
_MAX_SPEED = 100_000.0  # km/h; a low orbit is 28,000
_MAX_CARRIER = 1e13
_LINE_OF_SIGHT_SHARE = 0.7  # of the largest Doppler, as in TR 38.901, section 7.7.2


def _components(table: Table, jakes: bool) -> Iterator[tuple[float, float, float, float]]:
    """(delay, power, Doppler share, K) of each part that fades on its own.

    A Rician path without a fixed Doppler has two: its line of sight, and the rest.
    """
    shares = table.doppler_shares or (math.nan,) * len(table.delays)
    rows = zip(table.delays, table.powers, shares, table.k_factors, strict=True)
    for delay, power, share, k_factor in rows:
        if table.doppler_shares and not jakes:
            yield delay, power, share, k_factor
            continue
        scattered = power / (1 + k_factor)
        if scattered < power:
            direct_share = share if table.doppler_shares else _LINE_OF_SIGHT_SHARE
            yield delay, power - scattered, direct_share, math.inf
        if scattered > 0:
            yield delay, scattered, math.nan, 0.0


class Profile:
    """The statistics of a fading channel. Immutable and picklable.

    name: "paper", "EPA", "EVA", "ETU" or "TDL-A" to "TDL-E", in any letter case.
    speed: km/h. The default is 507.6 for "paper" and 500 for the others.
    carrier: Hz. With the speed, it sets the largest Doppler shift.
    spectrum: "single" gives each path one Doppler shift, "jakes" a Jakes spectrum.
    on_grid: what is rounded to the frame's bins: "none", "delay", "doppler" or "both".
        The default is "both" for "paper" and "none" for the others.
    delay_spread: scales the delays to this RMS spread in seconds (TDL default: 100 ns).
    k_factor_db: makes the earliest path Rician, with this direct over scattered power.
    tx_correlation, rx_correlation: the correlation between neighbouring antennas' gains.

    The path powers of each antenna pair sum to 1 on average.
    """

    def __init__(
        self,
        name: str | Table = "paper",
        *,
        speed: float | None = None,
        carrier: float = 4e9,
        spectrum: str = "single",
        on_grid: str | None = None,
        delay_spread: float | None = None,
        k_factor_db: float | None = None,
        tx_correlation: float = 0.0,
        rx_correlation: float = 0.0,
    ) -> None:
        if isinstance(name, Table):  # from load(), a pickle or a result file
            table = name
        else:
            table = standard_tables()[one_of("profile name", name, standard_tables())]
        self._source = table
        if delay_spread is not None:
            delay_spread = in_range("delay_spread", delay_spread, 1e-12, 1, "s")
            table = table.with_delay_spread(delay_spread)
        if k_factor_db is not None:
            k_factor_db = in_range("k_factor_db", k_factor_db, -100, 100, "dB")
            table = table.with_k_factor(k_factor_db)
        self._table = table
        self._carrier = in_range("carrier", carrier, 1, _MAX_CARRIER, "Hz")
        if speed is None and table.max_doppler is not None:
            speed = table.max_doppler * _LIGHT_KMH / self._carrier
        speed = table.speed if speed is None else speed
        self._max_doppler = self._doppler_at(speed)
        self._options: dict[str, Any] = {
            "speed": float(speed),
            "carrier": self._carrier,
            "spectrum": one_of("spectrum", spectrum, SPECTRA),
            "on_grid": one_of(
                "on_grid", table.on_grid if on_grid is None else on_grid, ON_GRID
            ),
            "delay_spread": delay_spread,
            "k_factor_db": k_factor_db,
            "tx_correlation": in_range("tx_correlation", tx_correlation, 0, 1),
            "rx_correlation": in_range("rx_correlation", rx_correlation, 0, 1),
        }
        jakes = self._options["spectrum"] == "jakes"
        delays, powers, shares, k_factors = map(
            list, zip(*_components(table, jakes), strict=True)
        )
        self._fading = otfs_python.Fading(
            delays,
            powers,
            shares,
            k_factors,
            self._max_doppler,
            jakes,
            self._options["on_grid"] in ("delay", "both"),
            self._options["on_grid"] in ("doppler", "both"),
            self._options["tx_correlation"],
            self._options["rx_correlation"],
        )

    @classmethod
    def load(cls, path: str | os.PathLike[str], **options: Any) -> "Profile":
        """Read a table of delays, powers and Dopplers from a CSV or JSON file.

        The options are those of Profile(). A table's Dopplers are used as they stand,
        unless a speed is given: then they are scaled so that the largest matches it.
        """
        return cls(read_table(Path(path)), **options)

    def _doppler_at(self, speed: float) -> float:
        """The largest Doppler shift in Hz at this carrier and a speed in km/h."""
        return (
            in_range("speed", speed, 0, _MAX_SPEED, "km/h") / _LIGHT_KMH * self._carrier
        )

    @property
    def name(self) -> str:
        """The standard profile's name, or the name of the file that was loaded."""
        return self._source.name

    @property
    def speed(self) -> float:
        """The speed in km/h."""
        return float(self._options["speed"])

    @property
    def carrier(self) -> float:
        """The carrier frequency in Hz."""
        return self._carrier

    @property
    def max_doppler(self) -> float:
        """The largest Doppler shift in Hz, before any rounding to the grid."""
        return self._max_doppler

    @property
    def delay_spread(self) -> float:
        """The RMS delay spread in seconds, before any rounding to the grid."""
        return self._table.delay_spread

    def max_delay(self, frame: Frame) -> float:
        """The delay in seconds that the frame's guard and its pilots must cover.

        It includes the interpolation of delays that lie between samples.
        """
        return self._fading.reach(instance("frame", frame, Frame)._native)

    def draw(
        self,
        frame: Frame,
        *,
        tx_antennas: int = 1,
        rx_antennas: int = 1,
        seed: int | None = None,
    ) -> Paths:
        """Draw one channel. A seed gives the same one each time, and None a fresh one."""
        paths = self._fading.draw(
            instance("frame", frame, Frame)._native,
            whole("tx_antennas", tx_antennas),
            whole("rx_antennas", rx_antennas),
            secrets.randbits(64) if seed is None else unsigned("seed", seed),
        )
        return Paths._wrap(paths)

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Profile, **self._options), (self._source,)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Profile):
            return NotImplemented
        return self._source == other._source and self._options == other._options

    def __hash__(self) -> int:
        return hash((self._source, *self._options.values()))

    def __str__(self) -> str:
        return f"{self.name}, {self.speed:.4g} km/h"

    def __repr__(self) -> str:
        options = ", ".join(
            f"{k}={v!r}" for k, v in self._options.items() if v is not None
        )
        return f"<Profile {self.name}: {len(self._table.delays)} paths, {options}>"
