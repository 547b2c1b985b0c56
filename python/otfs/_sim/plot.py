# SPDX-License-Identifier: GPL-3.0-or-later
"""BER curves, and the saving of figures. Matplotlib is imported on first use."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._files import StrPath, atomic_write
from .._optional import require
from .bound import matched_filter_ber
from .link import Link
from .point import Point
from .results import check_writable, describe

FORMATS = ("png", "pdf", "svg", "eps")

_MARKERS = "osD^PX*"  # curves stay apart in black and white
_FEATURE = "plotting"


def check_plot_file(path: StrPath) -> None:
    """Refuse a plot that could not be saved, before the work that it would show."""
    if Path(path).suffix[1:].lower() not in FORMATS:
        raise ValueError(f"the plot {path} must end in one of .{', .'.join(FORMATS)}")
    check_writable(path)
    require("matplotlib", _FEATURE)


def new_figure(width: float = 6.4, height: float = 4.4) -> Any:
    """A figure that needs no display, with its size in inches."""
    return require("matplotlib.figure", _FEATURE).Figure(
        (width, height), layout="constrained"
    )


def save_figure(figure: Any, path: StrPath) -> None:
    """Save in the format that the name ends in."""
    with atomic_write(path, "wb") as file:
        figure.savefig(file, format=Path(path).suffix[1:].lower(), dpi=130)


def ber_curve(
    link: Link, points: Sequence[Point], axes: Any, *, label: str | None, bound: bool
) -> Any:
    """Draw the points with their intervals, and those without errors as upper bounds."""
    if axes is None:
        axes = require("matplotlib.pyplot", _FEATURE).gca()
    points = [point for point in points if point.frames and math.isfinite(point.snr_db)]
    points.sort(key=lambda point: point.snr_db)
    measured = [point for point in points if point.bit_errors]
    bers = np.array([point.ber for point in measured])
    intervals = np.array([point.ber_interval for point in measured]).reshape(-1, 2)
    curve = axes.errorbar(
        [point.snr_db for point in measured],
        bers,
        abs(intervals.T - bers),
        marker=_MARKERS[len(axes.containers) % len(_MARKERS)],
        markersize=4,
        elinewidth=0.8,
        capsize=2,
        label=label or describe(link)[-1],
    )
    colour = curve.lines[0].get_color()
    axes.set(yscale="log", xlabel="SNR (dB)", ylabel="Bit error rate")
    limits = {p.snr_db: p.ber_interval[1] for p in points if not p.bit_errors}
    if limits:
        axes.plot(
            list(limits), list(limits.values()), "v", color=colour, fillstyle="none"
        )
        _explain(axes, "no errors: 95% upper bound", marker="v", fillstyle="none", ls="")
    if bound and points and matched_filter_ber(link, 0) is not None:
        snrs = np.linspace(points[0].snr_db, points[-1].snr_db, 100 if points[1:] else 1)
        values = np.array([matched_filter_ber(link, snr) for snr in snrs])
        # Far below the measurements, it would only squeeze them into the top of the plot.
        shown = values > min([*bers, *limits.values()]) / 30
        marker = "" if points[1:] else "_"
        axes.plot(snrs[shown], values[shown], "--", color=colour, lw=0.9, marker=marker)
        _explain(axes, "matched-filter bound", ls="--", lw=0.9)
    axes.locator_params("x", steps=[1, 2, 5, 10])
    axes.grid(True, which="major", alpha=0.5)
    axes.grid(True, which="minor", alpha=0.15)
    handles, labels = axes.get_legend_handles_labels()
    order = sorted(range(len(labels)), key=lambda i: handles[i] not in axes.containers)
    axes.legend([handles[i] for i in order], [labels[i] for i in order], fontsize="small")
    return axes


def _explain(axes: Any, label: str, **style: Any) -> None:
    """Put a style that all curves share into the legend, once."""
    if label not in axes.get_legend_handles_labels()[1]:
        axes.plot([], [], color="dimgray", label=label, **style)
