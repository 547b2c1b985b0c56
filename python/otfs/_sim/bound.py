# SPDX-License-Identifier: GPL-3.0-or-later
"""The matched-filter bound: the BER of a symbol that has the channel to itself."""

import math
from collections import defaultdict

import numpy as np
from numpy.typing import NDArray

from .._constellations import native_constellation
from .budget import noise_variance
from .channel import LinkChannel
from .link import Link

_NODES = 64  # of the Gauss-Legendre rule


def _gray_terms(bits_per_symbol: int) -> list[tuple[float, float]]:
    """(weight, g) such that the BER is the sum of weight Q(sqrt(2 g Es/N0)).

    This is Cho and Yoon's exact form for Gray-labelled square QAM.
    """
    if bits_per_symbol == 1:
        return [(1.0, 1.0)]
    axis_bits = bits_per_symbol // 2
    levels = 1 << axis_bits
    terms = []
    for bit in range(axis_bits):
        for i in range(levels - (levels >> (bit + 1))):
            share = (i << bit) / levels
            weight = (-1) ** int(share) * ((1 << bit) - int(share + 0.5))
            g = (2 * i + 1) ** 2 * 1.5 / (levels**2 - 1)
            terms.append((2 * weight / (levels * axis_bits), g))
    return terms


def _rayleigh_branches(link: Link) -> NDArray[np.float64] | None:
    """The mean powers of the independent branches that carry a symbol, where known."""
    settings, table, frame = link.settings, link._channel.table, link.frame
    if table is None or frame.waveform != "otfs":
        return None
    fixed_bins = settings["on_grid"] == "both" and settings["spectrum"] == "single"
    fixed_bins &= not (settings["satellite"] or settings["doppler_shift"])
    if not fixed_bins or not table.doppler_shares or any(table.k_factors):
        return None
    bins: defaultdict[tuple[int, int], float] = defaultdict(float)
    for delay, share, power in zip(
        table.delays, table.doppler_shares, table.powers, strict=True
    ):
        doppler_bin = round(share * link._channel.max_doppler / frame.doppler_resolution)
        bins[round(delay / frame.delay_resolution), doppler_bin] += power / sum(
            table.powers
        )
    antennas = np.arange(link.rx_antennas)
    correlation = settings["rx_correlation"] ** abs(antennas[:, None] - antennas)
    return np.outer(list(bins.values()), np.linalg.eigvalsh(correlation).clip(0)).ravel()


def matched_filter_ber(link: Link, snr_db: float) -> float | None:
    """The bound over AWGN or on-grid Rayleigh paths, and None for any other channel.

    It is that of uncoded, Gray-labelled QAM with no transmit window.
    """
    named = isinstance(link.constellation, str)
    if link.coding or not named or link.frame.tx_window is not None:
        return None
    branches = _rayleigh_branches(link)
    if branches is None and type(link._channel) is not LinkChannel:
        return None
    if math.isinf(snr_db):
        return 0.0
    noise_var = noise_variance(link, snr_db)
    terms = _gray_terms(native_constellation(link.constellation).bits_per_symbol)
    if branches is None:
        energies = (abs(link._channel.paths(0, 0).gains) ** 2).sum(
            axis=(0, 2)
        ) / noise_var
        errors = [w * math.erfc(math.sqrt(g * e)) / 2 for w, g in terms for e in energies]
        return sum(errors) / link.tx_antennas
    from scipy.special import roots_legendre

    # Craig's form of Q turns its mean over the fading into an integral of the
    # moment-generating function of the combined SNR, from 0 to pi/2.
    nodes, node_weights = roots_legendre(_NODES)
    snrs = branches[:, None] / noise_var / np.sin((nodes + 1) * np.pi / 4) ** 2
    return float(
        sum(w * np.prod(1 / (1 + g * snrs), axis=0) @ node_weights / 4 for w, g in terms)
    )
