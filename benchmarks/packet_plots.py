# SPDX-License-Identifier: GPL-3.0-or-later
"""Plots packet loss against SNR and against speed, beside GNU Radio's OFDM blocks."""

import argparse
import sys
from collections.abc import Callable, Sequence
from pathlib import Path

from gnuradio import gr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from packet_trials import BATCH, Channel, Trial, ofdm_losses, otfs_losses, plain

Losses = Callable[[Trial, Channel, int], int]

ENOUGH_LOSSES = 50
OFDM = "ofdm_rx (no error correction)"
SPEEDS = (0, 30, 60, 120, 250, 500, 750, 1000, 1250, 1500)


def loss_rate(losses: Losses, trial: Trial, packets: int) -> float:
    lost = sent = 0
    while sent < packets and lost < ENOUGH_LOSSES:
        lost += losses(trial, plain, sent // BATCH)
        sent += BATCH
    print(f"{losses.__name__} {trial}: {lost} of {sent}", file=sys.stderr)
    return lost / sent


def draw(
    axes: Axes,
    places: Sequence[float],
    rates: list[float],
    packets: int,
    style: str,
    label: str,
) -> None:
    """A point with no loss is a hollow triangle just below one in `packets`."""
    floor = 0.5 / packets
    shown = [max(rate, floor) for rate in rates]
    lossy = [i for i, rate in enumerate(rates) if rate > 0]
    (line,) = axes.semilogy(
        places, shown, style, markevery=lossy, markersize=4, label=label
    )
    clean = [place for place, rate in zip(places, rates, strict=True) if rate == 0]
    axes.semilogy(
        clean, [floor] * len(clean), "v", color=line.get_color(), fillstyle="none"
    )


def against_snr(axes: Axes, packets: int) -> None:
    curves = [
        (otfs_losses, None, 1, 1, range(1, 8), "C0s--", "packet_rx, AWGN"),
        (otfs_losses, 500, 1, 1, range(4, 22), "C0o-", "packet_rx, EVA"),
        (otfs_losses, 500, 1, 2, range(14), "C2o-", "packet_rx 1x2, EVA"),
        (otfs_losses, 500, 2, 2, range(4, 22), "C4o-", "packet_rx 2x2, EVA"),
        (ofdm_losses, None, 1, 1, range(10, 28, 2), "C3s--", f"{OFDM}, AWGN"),
        (ofdm_losses, 500, 1, 1, range(10, 28, 4), "C3o-", f"{OFDM}, EVA"),
    ]
    for losses, speed, tx, rx, snrs, style, label in curves:
        rates: list[float] = []
        for snr_db in snrs:
            rates.append(loss_rate(losses, Trial(snr_db, speed, tx, rx), packets))
            if rates[-1] == 0:
                break
        draw(axes, snrs[: len(rates)], rates, packets, style, label)
    axes.set(xlabel="SNR (dB)", title="AWGN, and EVA at 500 km/h and 4 GHz")


def against_speed(axes: Axes, packets: int) -> None:
    curves = [
        (otfs_losses, 14, "C0o-", "packet_rx, 14 dB"),
        (otfs_losses, 20, "C0s--", "packet_rx, 20 dB"),
        (ofdm_losses, 20, "C3s--", f"{OFDM}, 20 dB"),
        (ofdm_losses, 30, "C3^:", f"{OFDM}, 30 dB"),
    ]
    for losses, snr_db, style, label in curves:
        rates = [loss_rate(losses, Trial(snr_db, speed), packets) for speed in SPEEDS]
        draw(axes, SPEEDS, rates, packets, style, label)
    axes.set(xlabel="Speed (km/h)", title="EVA at 4 GHz")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, required=True, metavar="DIR")
    parser.add_argument("--packets", type=int, default=2000, help="the most at a point")
    args = parser.parse_args()
    gr.logging().set_default_level(gr.log_levels.warn)  # ofdm_rx reports each bad header
    packets = BATCH * max(1, -(-args.packets // BATCH))
    args.output.mkdir(parents=True, exist_ok=True)
    for name, plot in (("snr", against_snr), ("speed", against_speed)):
        figure = Figure(figsize=(7, 5), layout="constrained")
        axes = figure.subplots()
        plot(axes, packets)
        axes.plot([], [], "kv", fillstyle="none", label=f"none of {packets} lost")
        axes.set(ylabel="Share of 500-byte packets lost", ylim=(0.35 / packets, 1.5))
        axes.grid(which="both", alpha=0.25)
        axes.legend(
            loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=2, frameon=False
        )
        figure.savefig(args.output / f"packet-loss-{name}.png", dpi=130)


if __name__ == "__main__":
    main()
