# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs.Sweep: a link's error rates over a range of SNRs."""

import dataclasses
import math
from collections.abc import Iterable
from typing import Any

from .._checks import count_in_range
from .._files import StrPath
from .._optional import require
from .._receiver import Detector
from .._seeds import Seed
from .._user_function import UserFunction
from . import plot, result_files, results
from .budget import ebn0_at, pilots_at, snr_for, spectral_efficiency
from .estimation import Estimator
from .link import Link
from .point import Point
from .progress import checkpoints, progress_bar
from .schedule import StoppingRule, run_points
from .table import to_table
from .trial import MAX_FRAMES, check_seed, decibels
from .workers import open_workers

DEFAULT_FRAMES = 1000
DEFAULT_FRAMES_WITH_ERRORS = 100_000
MAX_POINTS = 1000

Levels = float | Iterable[float]


class Sweep:
    """A link's error rates at some SNRs. It starts empty, and run() fills it.

    `ebn0_db` may stand in place of `snr_db`. A point stops after `frames` frames, or
    sooner at `frame_errors` wrong frames. `frames` defaults to 1,000, or to 100,000 if
    frame_errors is given. For a given seed, frame i has the same channel, bits and noise
    whatever the SNR, receiver and workers.
    """

    def __init__(
        self,
        link: Link,
        snr_db: Levels = (),
        *,
        frames: int | None = None,
        frame_errors: int | None = None,
        seed: Seed = 0,
        ebn0_db: Levels = (),
    ) -> None:
        if not isinstance(link, Link):
            raise ValueError(f"link must be an otfs.Link, not {link!r}")
        if frames is None:
            frames = (
                DEFAULT_FRAMES if frame_errors is None else DEFAULT_FRAMES_WITH_ERRORS
            )
        if frame_errors is not None:
            frame_errors = count_in_range("frame_errors", frame_errors, 1, MAX_FRAMES)
        self._link = link
        self._rule = StoppingRule(
            count_in_range("frames", frames, 1, MAX_FRAMES), frame_errors
        )
        self._seed = check_seed(seed)
        self._measured = False
        values = _snrs(link, snr_db, ebn0_db)
        if not 1 <= len(values) <= MAX_POINTS:
            raise ValueError(f"snr_db must have 1 to {MAX_POINTS} values")
        for snr in values:
            pilots_at(link, snr)  # their power can depend on the SNR
        self._take([Point(snr_db=snr) for snr in values])

    @classmethod
    def from_measurement(
        cls, link: Link, points: Iterable[Point], *, seed: int = 0
    ) -> "Sweep":
        """A result whose counts were measured. It prints, saves and plots like any other.

        A point's snr_db is NaN if it is not known. No simulation can add to its counts.
        """
        checked = [results.checked_point(point, link) for point in points]
        if not checked:
            raise ValueError("a measurement needs at least one point")
        sweep = cls(link, 0, frames=max(1, *(p.frames for p in checked)), seed=seed)
        sweep._measured = True
        sweep._take(checked)
        return sweep

    @property
    def link(self) -> Link:
        """The link whose errors are counted."""
        return self._link

    @property
    def points(self) -> tuple[Point, ...]:
        """The counts so far, one point for each SNR."""
        return tuple(self._points)

    @property
    def settings(self) -> dict[str, Any]:
        """The link's settings, with seed, max_frames and max_frame_errors."""
        return self._link.settings | self._run_settings()

    @property
    def complete(self) -> bool:
        """Whether every point has reached its frames or its frame errors."""
        return self._measured or all(map(self._rule.is_met, self._points))

    @property
    def measured(self) -> bool:
        """Whether the counts come from a measurement, and not from the simulator."""
        return self._measured

    def run(
        self,
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        output: StrPath | None = None,
        progress: bool = False,
    ) -> "Sweep":
        """Simulate the frames that are still missing, and return this sweep.

        workers: processes to use; by default one for each core.
        scheduler: the address of a Dask scheduler, to use its cluster instead.
        output: a result file, saved every ten seconds and however the run ends.
        progress: whether to draw a progress bar on standard error.

        After a KeyboardInterrupt the sweep keeps what is done, and run() goes on from it.
        """
        self.run_all(
            [self], workers=workers, scheduler=scheduler, output=output, progress=progress
        )
        return self

    @staticmethod
    def run_all(
        sweeps: Iterable["Sweep"],
        *,
        workers: int | None = None,
        scheduler: str | None = None,
        output: StrPath | None = None,
        progress: bool = False,
    ) -> None:
        """Run several sweeps in turn as run() does, with one result file for them all."""
        sweeps = list(sweeps)
        require("scipy.special", "the simulator")  # for the intervals, after the work
        missing = [sweep for sweep in sweeps if not sweep.complete]
        for sweep in missing:
            check_functions(sweep.link)

        def save(path: StrPath) -> None:
            if any(point.frames for sweep in sweeps for point in sweep.points):
                Sweep.save_all(sweeps, path)

        with (
            checkpoints(output, save) as save_if_due,
            open_workers(workers, scheduler, [s.link for s in missing]) as pool,
            progress_bar(progress, len(missing)) as show,
        ):
            for done, each in enumerate(missing):
                points, rule = each._points, each._rule
                for _ in run_points(each.link, points, rule, each._seed, pool):
                    show(done, points, rule)
                    save_if_due()

    def extended(
        self,
        snr_db: Levels = (),
        *,
        frames: int | None = None,
        frame_errors: int | None = None,
        ebn0_db: Levels = (),
    ) -> "Sweep":
        """A sweep that starts from these counts, with further SNRs or new limits."""
        if self._measured:
            raise ValueError(
                "these counts were measured, so no simulation can add to them"
            )
        known = {point.snr_db: point for point in self._points}
        # Another machine may round the SNR of an Eb/N0 differently.
        reached = {point.ebn0_db for point in self._points}
        further = [x for x in decibels("ebn0_db", ebn0_db) if round(x, 6) not in reached]
        added = set(_snrs(self._link, snr_db, further)).difference(known)
        sweep = Sweep(
            self._link,
            sorted([*known, *added]) if added else known,
            frames=self._rule.max_frames if frames is None else frames,
            frame_errors=self._rule.max_frame_errors
            if frame_errors is None
            else frame_errors,
            seed=self._seed,
        )
        sweep._points = [known.get(point.snr_db, point) for point in sweep._points]
        return sweep

    def to_dict(self) -> dict[str, Any]:
        """The content of the result file."""
        run = self._run_settings()
        result = results.Result(self._link, run, self._points, self._measured)
        return results.document(result, self.complete)

    @classmethod
    def from_dict(
        cls,
        content: dict[str, Any],
        *,
        detector: Detector | None = None,
        estimator: Estimator | None = None,
    ) -> "Sweep":
        """The reverse of to_dict(). The functions are as for load()."""
        given = {"detector": detector, "estimator": estimator}
        functions = {key: value for key, value in given.items() if value is not None}
        link, run, points, measured = results.result_of(content, functions)
        if measured:
            return cls.from_measurement(link, points, seed=run["seed"])
        sweep = cls(
            link,
            [point.snr_db for point in points],
            frames=run["max_frames"],
            frame_errors=run["max_frame_errors"],
            seed=run["seed"],
        )
        if len(sweep.points) < len(points):
            raise ValueError("one sweep has the same snr_db twice: keep one of them")
        sweep._take(points)
        return sweep

    def save(self, path: StrPath) -> None:
        """Write a result file: CSV or MATLAB's for .csv and .mat, and JSON otherwise."""
        self.save_all([self], path)

    @staticmethod
    def save_all(sweeps: Iterable["Sweep"], path: StrPath) -> None:
        """Write several sweeps into one result file."""
        if not (documents := [sweep.to_dict() for sweep in sweeps]):
            raise ValueError("there is no sweep to save")
        result_files.write(documents, path)

    @classmethod
    def load(
        cls,
        path: StrPath,
        *,
        detector: Detector | None = None,
        estimator: Estimator | None = None,
    ) -> "Sweep":
        """Read a result file, finished or not. That never imports or runs code.

        To go on with a `detector` or `estimator` of your own, give the function again.
        """
        sweep, *others = cls.load_all(path, detector=detector, estimator=estimator)
        if others:
            raise ValueError(
                f"{path} holds {1 + len(others)} sweeps: read it with Sweep.load_all"
            )
        return sweep

    @classmethod
    def load_all(
        cls,
        path: StrPath,
        *,
        detector: Detector | None = None,
        estimator: Estimator | None = None,
    ) -> list["Sweep"]:
        """Read every sweep in a result file, as load() does."""
        try:
            return [
                cls.from_dict(each, detector=detector, estimator=estimator)
                for each in result_files.read(path)
            ]
        except KeyError as error:
            raise ValueError(f"{path}: the result file lacks {error}") from None
        except RecursionError:
            raise ValueError(
                f"{path}: it is nested too deeply for a result file"
            ) from None
        except ValueError as error:
            raise ValueError(f"{path}: {error}") from None
        except (TypeError, AttributeError, OverflowError) as error:
            raise ValueError(f"{path}: the result file is damaged: {error}") from None

    def plot(
        self,
        axes: Any = None,
        *,
        label: str | None = None,
        bound: bool = True,
        x: str = "snr",
        y: str | None = None,
    ) -> Any:
        """Draw on Matplotlib axes, by default the current ones, and return them.

        x is "snr" or "ebn0". y is "ber", "fer" or "nmse", by default "fer" with a code.
        Without a label, the legend names what differs between the curves on the axes.
        With `bound`, the matched-filter bound is drawn too where it has a closed form.
        """
        return plot.draw([self], axes, x, y, labels=[label], bound=bound)

    @staticmethod
    def plot_all(
        sweeps: Iterable["Sweep"],
        axes: Any = None,
        *,
        x: str | None = None,
        y: str | None = None,
    ) -> Any:
        """Draw several sweeps as plot() does. x may be a setting, such as "speed"."""
        if not (sweeps := list(sweeps)):
            raise ValueError("there is no sweep to plot")
        return plot.draw(sweeps, axes, x, y)

    def __str__(self) -> str:
        return to_table([self])

    def _run_settings(self) -> dict[str, Any]:
        return {"seed": self._seed} | vars(self._rule)

    def _take(self, points: Iterable[Point]) -> None:
        efficiency = spectral_efficiency(self._link)
        self._points = [
            dataclasses.replace(
                point,
                ebn0_db=ebn0_at(self._link, point.snr_db),
                spectral_efficiency=efficiency,
            )
            for point in points
        ]


def _snrs(link: Link, snr_db: Levels, ebn0_db: Levels) -> list[float]:
    snrs, ebn0s = decibels("snr_db", snr_db), decibels("ebn0_db", ebn0_db)
    if snrs and ebn0s:
        raise ValueError("give snr_db or ebn0_db, not both")
    from_ebn0 = (math.inf if x == math.inf else snr_for(link, x) for x in ebn0s)
    return snrs or decibels("snr_db", from_ebn0)


def check_functions(link: Link) -> None:
    """Refuse to run a link whose detector or estimator is only a name from a file."""
    for key, value in ("detector", link._detector.method), ("estimator", link.estimator):
        if isinstance(value, UserFunction) and value.function is None:
            raise ValueError(
                f"a result file only names the {key} {value.name}, and never runs code: "
                f"to go on from it, give `{key}` again"
            )
