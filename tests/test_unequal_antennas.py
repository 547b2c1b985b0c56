# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive antennas that differ in gain and noise, on arrays and in the blocks."""

import numpy as np
import pytest
from coded_links import EVA, eva_frame, eva_pilots, through
from flowgraphs import by_port, run
from gnuradio import otfs
from literal import gaussian

FRAMES, NOISE = 12, 0.1
PAPER = otfs.Profile("paper")
PILOTS = {
    "embedded": eva_pilots(eva_frame()),
    "scattered": eva_pilots(eva_frame("ofdm")),
    "frame": otfs.Pilots(
        otfs.Frame(), PAPER.max_delay(otfs.Frame()), PAPER.max_doppler, kind="frame"
    ),
}
# What becomes of the second antenna
GAINS = 31.6, 1.2, 1 / 31.6
FAULTS = {
    "noisy": lambda seen, noise: seen + 10 * noise,
    "noise alone": lambda seen, noise: np.sqrt(NOISE) * noise,
    "faint noise alone": lambda seen, noise: 1e-3 * noise,
    "silent": lambda seen, noise: 0 * seen,
}


def on_arrays(seen, pilots):
    llr = []
    for group in seen:
        found = otfs.estimate_channel(group[0], pilots)
        paths = found.paths.advanced((len(group) - 1) * pilots.frame.duration)
        arguments = pilots.frame, paths, found.noise_vars, "16qam", "lmmse"
        llr.append(otfs.detect(group[-1], *arguments, pilots=pilots).llr)
    return np.ravel(llr) > 0


def in_detector(seen, pilots):
    options = {"rx_antennas": seen.shape[2]}
    chain = [
        otfs.channel_estimator(pilots, **options),
        otfs.detector(pilots.frame, "16qam", "lmmse", pilots=pilots, **options),
    ]
    return run(chain, by_port(np.concatenate(seen)))[0].items


def in_frame_receiver(seen, pilots):
    """Decisions on the equalised symbols, which show more than decoded bits would."""
    options = {"rx_antennas": seen.shape[2]}
    chain = [otfs.channel_estimator(pilots, **options)] * (pilots.kind == "frame")
    chain += [
        otfs.frame_receiver(pilots.frame, "16qam", pilots=pilots, turbo=0, **options)
    ]
    soft = run(chain, by_port(np.concatenate(seen)))[1].items
    return otfs.demap(soft, 0.01, "16qam") > 0


@pytest.mark.parametrize("kind", PILOTS)
@pytest.mark.parametrize("receive", [on_arrays, in_detector, in_frame_receiver])
def test_a_gain_changes_nothing_and_a_bad_antenna_costs_nothing(kind, receive):
    pilots, rng = PILOTS[kind], np.random.default_rng(1)
    frame = pilots.frame
    bits = rng.integers(2, size=(FRAMES, 4 * pilots.data_symbols))
    seen = []  # [data frame, its pilot frame if any and itself, rx, doppler, delay]
    for seed, own in enumerate(bits):
        paths = (PAPER if kind == "frame" else EVA).draw(frame, rx_antennas=2, seed=seed)
        grids = [pilots.grid] * (kind == "frame")
        grids.append(otfs.map_bits(own[None], frame, "16qam", pilots=pilots))
        seen.append(
            [
                through(grid, frame, paths.advanced(k * frame.duration), NOISE, rng)
                for k, grid in enumerate(grids)
            ]
        )
    seen = np.array(seen)

    def errors(seen):
        return np.sum(receive(seen, pilots) != bits.ravel())

    both, first = errors(seen), errors(seen[:, :, :1])
    assert both < 0.6 * first
    found = {}
    for name, fault in FAULTS.items():
        faulty = seen.copy()
        faulty[:, :, 1] = fault(seen[:, :, 1], gaussian(rng, *seen[:, :, 1].shape))
        found[name] = errors(faulty) / first
    assert found == pytest.approx(dict.fromkeys(FAULTS, 1), abs=0.04)
    # Rounding may tip a decision or two, of some thousands that are wrong.
    for gain in GAINS:
        assert abs(errors(seen * np.array([1, gain])[:, None, None]) - both) <= 2


@pytest.mark.parametrize("method", ["mp", "ep", "lmmse", "mrc"])
def test_with_the_true_channel_a_gain_leaves_the_llrs_as_they_are(method):
    frame, rng = otfs.Frame(16, 8, 1e6, "zp", 3), np.random.default_rng(2)
    paths = otfs.Paths([0, 3e-6], [0, 9e3], gaussian(rng, 2, 1, 2))
    grid = otfs.map_bits(rng.integers(2, size=(1, 256)), frame)
    seen, gains = through(grid, frame, paths, 0.5), np.array([1, 31.6])[:, None, None]
    louder = otfs.Paths(paths.delays, paths.dopplers, gains * paths.gains)
    np.testing.assert_allclose(
        otfs.detect(gains * seen, frame, louder, 0.5 * gains**2, method=method).llr,
        otfs.detect(seen, frame, paths, 0.5, method=method).llr,
        atol=0.01,
    )
