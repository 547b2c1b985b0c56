# SPDX-License-Identifier: GPL-3.0-or-later
"""Compares the detectors by error rate and cost, on the same frames.

Run it with: ./run python benchmarks/detectors.py --plot detectors.png
"""

import argparse
import sys
from typing import Any, NamedTuple

from gnuradio import otfs
from matplotlib.figure import Figure


class Case(NamedTuple):
    """A link, the detectors that serve it, and the SNR at which they are tabulated."""

    title: str
    settings: dict[str, Any]
    frames: dict[str, int]  # for each detector; fewer where errors are plentiful
    snr_db: list[int]
    table_snr_db: int


CASES = [
    Case(
        "The paper's link: 2x2, BPSK, on the grid",
        {"preset": "paper"},
        {"mp": 30_000, "lmmse": 30_000, "ep": 30_000},
        [4, 6, 8, 10, 12, 13],
        12,
    ),
    Case(
        "EVA at 500 km/h: 1x1, QPSK, zp 7, off the grid",
        {"preset": "eva", "guard": "zp", "pilots": "none"},
        {"mp": 3000, "lmmse": 8000, "ep": 8000, "mrc": 8000},
        [6, 10, 14, 18],
        18,
    ),
]
FRAME_ERRORS = 600


def main() -> None:
    """Print a Markdown table for each case, and draw the curves."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", metavar="FILE", help="draw the BER curves")
    parser.add_argument("--workers", type=int, metavar="N")
    args = parser.parse_args()

    figure = Figure((10, 4.2), layout="constrained")
    for case, axes in zip(CASES, figure.subplots(1, len(CASES)), strict=True):
        print(f"\n{case.title}, at {case.table_snr_db} dB\n")
        print("| Detector | BER | 95% interval | Iterations | CPU time a frame |")
        print("|---|---|---|---|---|")
        for detector, frames in case.frames.items():
            link = otfs.Link(**case.settings, detector=detector)
            sweep = otfs.Sweep(
                link, case.snr_db, frames=frames, frame_errors=FRAME_ERRORS, seed=1
            )
            sweep.run(workers=args.workers, progress=sys.stderr.isatty())
            sweep.plot(axes, label=detector, bound=detector == "ep")
            point = sweep.points[case.snr_db.index(case.table_snr_db)]
            low, high = point.ber_interval
            print(
                f"| `{detector}` | {point.ber:.1e} | {low:.1e} to {high:.1e} "
                f"| {point.mean_iterations:.1f} "
                f"| {1e6 * point.detect_seconds / point.frames:.0f} us |",
                flush=True,
            )
        axes.set_title(case.title, fontsize="medium")
    if args.plot:
        figure.savefig(args.plot, dpi=130)


if __name__ == "__main__":
    main()
