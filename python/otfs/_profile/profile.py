# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs.Profile: the statistics of a fading channel, from which Paths are drawn."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import in_range, instance, numeric, one_of, whole
from .._seeds import Seed, seed_of
from .._values import Frame, Paths
from .._warn import warn
from .models import SATELLITES, common_course, native_model
from .reader import read_table
from .table import LIGHT_KMH, Table, from_db, standard_tables, user_table

SPECTRA = ("single", "jakes")
ON_GRID = ("none", "delay", "doppler", "both")

_MAX_SPEED = 100_000.0  # km/h; a low orbit is 28,000
_MAX_CARRIER = 1e13
_LOWEST_USUAL_CARRIER = 100e3  # below it, the number was hardly meant as Hz
# Options that may be None, with their range and unit.
_OPTIONAL = {
    "delay_spread": (1e-12, 1, "s"),
    "k_factor_db": (-100, 100, "dB"),
    "doppler_shift": (-1e9, 1e9, "Hz"),
    "doppler_rate": (-1e9, 1e9, "Hz/s"),
}


def _checked(table: Table, given: dict[str, Any]) -> dict[str, Any]:
    """The options, with the table's defaults for those that are None."""
    options = dict(given)
    for key in ("carrier", "spectrum", "on_grid"):
        options[key] = getattr(table, key) if given[key] is None else given[key]
    options["carrier"] = in_range("carrier", options["carrier"], 1, _MAX_CARRIER, "Hz")
    speed = given["speed"]
    if speed is None and table.max_doppler is not None:
        speed = table.max_doppler * LIGHT_KMH / options["carrier"]
    options["speed"] = _speed(table.speed if speed is None else speed)
    options["spectrum"] = one_of("spectrum", options["spectrum"], SPECTRA)
    options["on_grid"] = one_of("on_grid", options["on_grid"], ON_GRID)
    for key in ("tx_correlation", "rx_correlation"):
        options[key] = in_range(key, given[key], 0, 1)
    for key, limits in _OPTIONAL.items():
        if given[key] is not None:
            options[key] = in_range(key, given[key], *limits)
    if given["satellite"] is not None:
        options["satellite"] = one_of("satellite", given["satellite"], SATELLITES)
    return options


def _speed(speed: float) -> float:
    return in_range("speed", speed, 0, _MAX_SPEED, "km/h")


def _column(name: str, values: ArrayLike | None, count: int) -> list[float]:
    if values is None:
        return []
    column = np.atleast_1d(numeric(name, values, np.float64))
    if column.shape != (count,) or np.isnan(column).any():
        raise ValueError(f"{name} must be {count} numbers, one for each path")
    return list(map(float, column))


def _unpickled(table: Table, options: dict[str, Any]) -> "Profile":
    """A copy, of which the user has had any warning already."""
    profile = Profile.__new__(Profile)
    profile._set_up(table, options)
    return profile


class Profile:
    """The statistics of a fading channel. Immutable and picklable.

    name: "paper", "EPA", "EVA", "ETU", "TDL-A" to "TDL-E", "NTN-TDL-A" to "NTN-TDL-D",
        or a train or vehicle model such as "HST-SFN" or "V2V-highway-NLOS".
    speed: km/h. The default is 507.6 for "paper", a train's or vehicle's own, or 500.
    carrier: Hz. With the speed, it sets the largest Doppler shift. The default is 4e9,
        or the one that gives a train or vehicle model its stated Doppler.
    spectrum: "single" gives each path one Doppler shift, "jakes" a Jakes spectrum.
        The default is "jakes" for the NTN and V2V models, and "single" for the others.
    on_grid: what is rounded to the frame's bins: "none", "delay", "doppler" or "both".
        The default is "both" for "paper" and "none" for the others.
    delay_spread: scales the delays to this RMS spread in seconds (TDL default: 100 ns).
    k_factor_db: makes the earliest path Rician, with this direct over scattered power.
    tx_correlation, rx_correlation: the correlation between neighbouring antennas' gains.
    satellite: "LEO-600", "LEO-1200" or "GEO" adds its largest Doppler shift to all paths,
        falling at its largest rate.
    doppler_shift, doppler_rate: such a shift in Hz and its rate in Hz/s, as numbers.

    The path powers of each antenna pair sum to 1 on average.
    """

    def __init__(
        self,
        name: str | Table = "paper",
        *,
        speed: float | None = None,
        carrier: float | None = None,
        spectrum: str | None = None,
        on_grid: str | None = None,
        delay_spread: float | None = None,
        k_factor_db: float | None = None,
        tx_correlation: float = 0.0,
        rx_correlation: float = 0.0,
        satellite: str | None = None,
        doppler_shift: float | None = None,
        doppler_rate: float | None = None,
    ) -> None:
        if isinstance(name, Table):  # from load(), a pickle or a result file
            table = name
        else:
            table = standard_tables()[one_of("profile name", name, standard_tables())]
        given = {
            "speed": speed,
            "carrier": carrier,
            "spectrum": spectrum,
            "on_grid": on_grid,
            "delay_spread": delay_spread,
            "k_factor_db": k_factor_db,
            "tx_correlation": tx_correlation,
            "rx_correlation": rx_correlation,
            "satellite": satellite,
            "doppler_shift": doppler_shift,
            "doppler_rate": doppler_rate,
        }
        if carrier is not None:
            carrier = in_range("carrier", carrier, 1, _MAX_CARRIER, "Hz")
            if carrier < _LOWEST_USUAL_CARRIER:
                giga = carrier < 100
                warn(
                    f"the carrier is in Hz, and {carrier:g} Hz gives almost no Doppler: "
                    f"for {carrier:g} {'GHz' if giga else 'MHz'}, "
                    f"write {carrier:g}e{9 if giga else 6}"
                )
        self._set_up(table, _checked(table, given))

    def _set_up(self, table: Table, options: dict[str, Any]) -> None:
        self._source, self._options = table, options
        if options["delay_spread"] is not None and not table.railway:
            table = table.with_delay_spread(options["delay_spread"])
        if options["k_factor_db"] is not None:
            table = table.with_k_factor(options["k_factor_db"])
        self._table = table
        self._native = native_model(table, options, self._doppler_at(self.speed))

    @classmethod
    def from_arrays(
        cls,
        delays: ArrayLike,
        powers_db: ArrayLike,
        dopplers: ArrayLike | None = None,
        *,
        k_factors_db: ArrayLike | None = None,
        **options: Any,
    ) -> "Profile":
        """The profile of paths with these delays in seconds and mean powers in dB.

        dopplers: Hz. Without them, each path has a random angle of arrival.
        k_factors_db: each path's Rician K; -inf is Rayleigh, and inf does not fade.
        The options, and what a speed does to the Dopplers, are as for load().
        """
        count = np.size(numeric("delays", delays, np.float64))
        table = user_table(
            "custom",
            [in_range("delays", x, 0, 1, "s") for x in _column("delays", delays, count)],
            list(map(from_db, _column("powers_db", powers_db, count))),
            [
                in_range("dopplers", doppler, -1e11, 1e11, "Hz")
                for doppler in _column("dopplers", dopplers, count)
            ],
            list(map(from_db, _column("k_factors_db", k_factors_db, count))),
        )
        if not 0 < sum(table.powers) < np.inf:
            raise ValueError("powers_db must give a finite total power above 0")
        return cls(table, **options)

    @classmethod
    def load(cls, path: str | os.PathLike[str], **options: Any) -> "Profile":
        """Read a table of delays, powers and Dopplers from a CSV or JSON file.

        The options are those of Profile(). A table's Dopplers are used as they stand,
        unless a speed is given: then they are scaled so that the largest matches it.
        """
        return cls(read_table(Path(path)), **options)

    def _doppler_at(self, speed: float) -> float:
        """The largest Doppler shift in Hz at this carrier and a speed in km/h."""
        return _speed(speed) / LIGHT_KMH * self.carrier

    @property
    def name(self) -> str:
        """The standard profile's name, that of the file that was loaded, or "custom"."""
        return self._source.name

    @property
    def speed(self) -> float:
        """The speed in km/h."""
        return float(self._options["speed"])

    @property
    def carrier(self) -> float:
        """The carrier frequency in Hz."""
        return float(self._options["carrier"])

    @property
    def max_doppler(self) -> float:
        """The largest Doppler shift in Hz, before any rounding to the grid.

        It includes the shift that a satellite starts with.
        """
        return self._doppler_at(self.speed) + abs(common_course(self._options)[0])

    @property
    def delay_spread(self) -> float:
        """The RMS delay spread in seconds, before any rounding to the grid.

        A train's is that of the paths midway between two radio heads.
        """
        return self._table.delay_spread

    def max_delay(self, frame: Frame) -> float:
        """The delay in seconds that the frame's guard and its pilots must cover.

        It includes the interpolation of delays that lie between samples.
        """
        return self._native.reach(instance("frame", frame, Frame)._native)

    def draw(
        self,
        frame: Frame,
        *,
        tx_antennas: int = 1,
        rx_antennas: int = 1,
        seed: Seed | None = None,
        time: float | None = None,
    ) -> Paths:
        """Draw one channel. A seed gives the same one each time, and None a fresh one.

        time: gives the channel of a frame that starts this many seconds into a stream.
            Without it a train is at a random place, and a satellite at its start.
        """
        paths = self._native.draw(
            instance("frame", frame, Frame)._native,
            whole("tx_antennas", tx_antennas),
            whole("rx_antennas", rx_antennas),
            seed_of(seed),
            None if time is None else in_range("time", time, -1e9, 1e9, "s"),
        )
        return Paths._wrap(paths)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpickled, (self._source, self._options)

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
