# SPDX-License-Identifier: GPL-3.0-or-later
"""otfs.Sweep: a link's error rates over a range of SNRs."""

import math
import time
from collections.abc import Iterable
from contextlib import nullcontext
from pathlib import Path
from typing import Any

from .._checks import count_in_range, in_range
from .._files import StrPath, atomic_write
from .._optional import require
from . import plot, results
from .link import Link, stored_link
from .point import Point
from .schedule import StoppingRule, run_points
from .workers import open_workers

DEFAULT_FRAMES = 1000
DEFAULT_FRAMES_WITH_ERRORS = 100_000
MAX_POINTS = 1000
_MAX_FRAMES = 10**12
_CHECKPOINT_SECONDS = 10.0


def _snr_list(snr_db: float | Iterable[float]) -> list[float]:
    """The distinct SNRs, checked."""
    several = isinstance(snr_db, Iterable) and not isinstance(snr_db, str)
    values: Iterable[Any] = snr_db if several else [snr_db]  # type: ignore[assignment]
    checked = (
        math.inf if value == math.inf else in_range("snr_db", value, -100, 200, "dB")
        for value in values
    )
    return list(dict.fromkeys(checked))


def _progress_bar(wanted: bool) -> Any:
    if not wanted:
        return nullcontext()
    layout = "{percentage:3.0f}%|{bar}| {elapsed}{postfix}"
    return require("tqdm", "the progress bar").tqdm(
        total=1, bar_format=layout, leave=False
    )


class Sweep:
    """A link's error rates at some SNRs. It starts empty, and run() fills it.

    A point stops after `frames` frames, or sooner at `frame_errors` wrong frames.
    `frames` defaults to 1,000, or to 100,000 if frame_errors is given. For a given seed,
    frame i has the same channel, bits and noise whatever the SNR, receiver and workers.
    """

    def __init__(
        self,
        link: Link,
        snr_db: float | Iterable[float],
        *,
        frames: int | None = None,
        frame_errors: int | None = None,
        seed: int = 0,
    ) -> None:
        if not isinstance(link, Link):
            raise ValueError(f"link must be an otfs.Link, not {link!r}")
        if frames is None:
            frames = (
                DEFAULT_FRAMES if frame_errors is None else DEFAULT_FRAMES_WITH_ERRORS
            )
        if frame_errors is not None:
            frame_errors = count_in_range("frame_errors", frame_errors, 1, _MAX_FRAMES)
        self._link = link
        self._rule = StoppingRule(
            count_in_range("frames", frames, 1, _MAX_FRAMES), frame_errors
        )
        self._seed = count_in_range("seed", seed, 0, 2**64 - 1)
        values = _snr_list(snr_db)
        if not 1 <= len(values) <= MAX_POINTS:
            raise ValueError(f"snr_db must have 1 to {MAX_POINTS} values")
        self._points = [Point(snr_db=snr) for snr in values]
        for point in self._points:
            link._pilots(point.snr_db)  # their power can depend on the SNR

    @property
    def link(self) -> Link:
        """The link that is measured."""
        return self._link

    @property
    def points(self) -> tuple[Point, ...]:
        """The counts so far, one point for each SNR."""
        return tuple(self._points)

    @property
    def complete(self) -> bool:
        """Whether every point has reached its frames or its frame errors."""
        return all(map(self._rule.is_met, self._points))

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
        require(
            "scipy.special", "the simulator"
        )  # for the intervals, once the work is done
        if output is not None:
            results.check_writable(output)
        # A pipe would get one document for each save.
        is_stream = (
            output is not None and Path(output).exists() and not Path(output).is_file()
        )
        due = math.inf if is_stream else time.monotonic() + _CHECKPOINT_SECONDS
        with open_workers(workers, scheduler) as pool, _progress_bar(progress) as bar:
            try:
                for _ in run_points(
                    self._link, self._points, self._rule, self._seed, pool
                ):
                    if progress:
                        self._show_progress(bar)
                    if output is not None and time.monotonic() > due:
                        self.save(output)
                        due = time.monotonic() + _CHECKPOINT_SECONDS
            finally:
                if output is not None and any(point.frames for point in self._points):
                    self.save(output)
        return self

    def extended(
        self,
        snr_db: float | Iterable[float] = (),
        *,
        frames: int | None = None,
        frame_errors: int | None = None,
    ) -> "Sweep":
        """A sweep that starts from these counts, with further SNRs or new limits."""
        known = {point.snr_db: point for point in self._points}
        added = set(_snr_list(snr_db)).difference(known)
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

    def save(self, path: StrPath) -> None:
        """Write a result file: CSV if its name ends in .csv, and JSON otherwise."""
        write = results.to_csv if Path(path).suffix.lower() == ".csv" else results.to_json
        text = write(self._document())
        with atomic_write(path) as file:
            file.write(text)

    @classmethod
    def load(cls, path: StrPath) -> "Sweep":
        """Read a result file, finished or not."""
        try:
            settings, points = results.read(Path(path))
            sweep = cls(
                frames=settings.pop("max_frames"),
                frame_errors=settings.pop("max_frame_errors"),
                seed=settings.pop("seed"),
                link=stored_link(settings),
                snr_db=[point.snr_db for point in points],
            )
        except KeyError as error:
            raise ValueError(f"{path}: the result file lacks {error}") from None
        except (ValueError, TypeError) as error:
            raise ValueError(f"{path}: {error}") from None
        sweep._points = points
        return sweep

    def plot(
        self, axes: Any = None, *, label: str | None = None, bound: bool = True
    ) -> Any:
        """Draw the BER on Matplotlib axes, by default the current ones, and return them.

        With `bound`, the matched-filter bound is drawn too where it has a closed form.
        """
        return plot.ber_curve(self._link, self._points, axes, label=label, bound=bound)

    def __str__(self) -> str:
        return results.to_table(self._link, self._points)

    def _document(self) -> dict[str, Any]:
        settings = self._link.settings | {"seed": self._seed} | vars(self._rule)
        return results.document(self._link, settings, self._points, self.complete)

    def _show_progress(self, bar: Any) -> None:
        for point in self._points:
            if point.frames and not self._rule.is_met(point):
                status = (
                    f"{point.snr_db:g} dB: {point.frames} frames, BER {point.ber:.2e}"
                )
                bar.set_postfix_str(status, refresh=False)
                break
        bar.n = sum(map(self._rule.progress, self._points)) / len(self._points)
        bar.refresh()
