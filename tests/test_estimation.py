# SPDX-License-Identifier: GPL-3.0-or-later
"""The three kinds of pilots, and the channel that each gives."""

import numpy as np
import pytest
from coded_links import CodedLink, eva_frame, eva_pilots, through
from gnuradio import otfs
from literal import GUARDS, instruction_set, paths_in_bins  # noqa: F401

EVA_FRAME = otfs.Frame(64, 32, 960e3, "cp", 7)


def data_frame(rng, pilots):
    bits = rng.integers(2, size=(pilots.tx_antennas, 2 * pilots.data_symbols))
    return otfs.map_bits(bits, pilots.frame, pilots=pilots)


def paper_pilots(frame, **options):
    return otfs.Pilots(frame, 10.41e-6, 1880, kind="frame", **options)


def frames(*shape):
    return [otfs.Frame(*shape, guard, 5) for guard in GUARDS] + [
        otfs.Frame(*shape, pulse="ideal")
    ]


def test_two_antennas_get_the_papers_pilots():
    pilots = paper_pilots(otfs.Frame(), tx_antennas=2)
    assert np.argwhere(pilots.grid).tolist() == [[0, 0, 0], [1, 16, 16]]
    np.testing.assert_allclose(np.sum(np.abs(pilots.grid) ** 2, axis=(1, 2)), 1024)


@pytest.mark.parametrize("frame", frames(32, 32, 480e3), ids=repr)
@pytest.mark.parametrize(
    ("tx", "rx", "positions"), [(8, 2, None), (2, 1, [(31, 30), (7, 12)])]
)
def test_a_pilot_frame_gives_the_exact_paths_without_noise(frame, tx, rx, positions):
    paths = paths_in_bins(
        np.random.default_rng(1), frame, [5, 0, 3, 3], [-4, 0, 1, 4], tx, rx
    )
    pilots = paper_pilots(frame, tx_antennas=tx, positions=positions)
    found = otfs.estimate_channel(through(pilots.grid, frame, paths), pilots).paths
    np.testing.assert_allclose(found.delays, paths.delays)
    np.testing.assert_allclose(found.dopplers, paths.dopplers)
    np.testing.assert_allclose(found.gains, paths.gains, atol=1e-4)


def test_a_pilot_frame_gives_the_noise_and_a_least_squares_error():
    frame, profile = otfs.Frame(), otfs.Profile("paper")
    pilots = paper_pilots(frame, tx_antennas=2)
    noise, claimed, error = [], [], []
    for seed in range(200):
        paths = profile.draw(frame, tx_antennas=2, rx_antennas=2, seed=seed)
        found = otfs.estimate_channel(
            through(pilots.grid, frame, paths, 0.2, seed), pilots
        )
        noise.append(found.noise_var)
        claimed.append(found.error_var)
        error.append(otfs.channel_error(frame, paths, found.paths) / 2)
    least_squares = 2 * 5 * 0.2 / 1024  # ten gains at each receive antenna
    assert np.mean(noise) == pytest.approx(0.2, rel=0.01)
    assert np.mean(claimed) == pytest.approx(least_squares, rel=0.03)
    assert np.mean(error) == pytest.approx(least_squares, rel=0.1)


def test_the_response_is_centred_on_zero_doppler():
    frame = otfs.Frame(pulse="ideal")
    pilots = paper_pilots(frame)
    paths = otfs.Paths(2 * frame.delay_resolution, -3 * frame.doppler_resolution, 0.5)
    expected = np.zeros((1, 1, 9, 6))
    expected[0, 0, 4 - 3, 2] = 0.5
    response = otfs.estimate_channel(through(pilots.grid, frame, paths), pilots).response
    np.testing.assert_allclose(np.abs(response), expected, atol=1e-6)


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("frame", frames(40, 21, 480e3), ids=repr)
def test_embedded_pilots_follow_off_grid_paths_beside_data(frame):
    rng = np.random.default_rng(2)
    paths = paths_in_bins(rng, frame, [2.4, 2.8, 0], [-2.3, 0.6, 1.5], 2, 3)
    pilots = otfs.Pilots(frame, 5 / 480e3, 2.5 * frame.doppler_resolution, tx_antennas=2)
    found = otfs.estimate_channel(
        through(data_frame(rng, pilots), frame, paths, 1e-5), pilots
    )
    assert otfs.channel_error(frame, paths, found.paths) < 1e-4 * otfs.channel_error(
        frame, paths
    )


@pytest.mark.parametrize("speed", [0, 500])
@pytest.mark.parametrize("noise_var", [0.3, 0.003])
def test_embedded_pilots_report_the_noise_and_their_own_error(speed, noise_var):
    rng = np.random.default_rng(3)
    profile = otfs.Profile("EVA", speed=speed)
    pilots = otfs.Pilots(EVA_FRAME, profile.max_delay(EVA_FRAME), profile.max_doppler)
    noise, claimed, error = [], [], []
    for seed in range(150):
        paths = profile.draw(EVA_FRAME, seed=seed)
        seen = through(data_frame(rng, pilots), EVA_FRAME, paths, noise_var, seed)
        found = otfs.estimate_channel(seen, pilots)
        noise.append(found.noise_var)
        claimed.append(found.error_var)
        error.append(otfs.channel_error(EVA_FRAME, paths, found.paths))
    assert np.mean(noise) == pytest.approx(noise_var, rel=0.03)
    assert np.mean(claimed) == pytest.approx(np.mean(error), rel=0.35)
    assert np.mean(error) < 0.2 * noise_var  # a loss of 0.8 dB


@pytest.mark.parametrize("kind", ["frame", "embedded"])
@pytest.mark.parametrize("value", [0, np.nan, np.inf, 1e30])
def test_a_useless_frame_gives_no_paths(kind, value):
    pilots = otfs.Pilots(otfs.Frame(), 1e-5, 1880, kind=kind)
    found = otfs.estimate_channel(np.full((32, 32), value), pilots)
    assert (found.paths.gains.shape, found.noise_var, found.error_var) == (
        (1, 1, 0),
        0,
        0,
    )


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("noise_var", [0.1, 0.01])
def test_scattered_pilots_give_the_channel_the_noise_and_their_error(antennas, noise_var):
    frame = eva_frame("ofdm", doppler_bins=32)
    pilots = eva_pilots(frame, tx_antennas=antennas)
    link = CodedLink(frame, "qpsk", pilots=pilots, antennas=(antennas, 2))
    figures = []
    for seed in range(10):
        _, grid, paths = link.send(seed)
        found = otfs.estimate_channel(
            through(grid, frame, paths, noise_var, seed), pilots
        )
        error = otfs.channel_error(frame, paths, found.paths) / 2
        figures.append([error, found.error_var, found.noise_var])
    error, claimed, noise = np.mean(figures, axis=0)
    # Least squares would fit 8 taps to each comb, and keep its share of the noise and of
    # the interference between subcarriers, which is 2.5% of the power here.
    least_squares = (noise_var + 0.025 * antennas) * 8 / (64 / pilots.spacing[1])
    assert error < 0.7 * least_squares
    assert claimed == pytest.approx(error, rel=0.4)
    assert noise == pytest.approx(noise_var, rel=0.2, abs=0.006 * antennas)


def test_scattered_pilots_are_a_comb_for_each_antenna():
    frame = otfs.Frame(16, 8, 1e6, "cp", 3, waveform="ofdm")
    pilots = otfs.Pilots(frame, 3e-6, 0, kind="scattered", tx_antennas=2, spacing=(3, 4))
    expected = np.zeros((2, 8, 16))
    expected[0, [0, 3, 6, 7], 0::4] = expected[1, [0, 3, 6, 7], 1::4] = np.sqrt(2)
    np.testing.assert_allclose(np.abs(pilots.grid), expected, atol=1e-6)
    np.testing.assert_array_equal(pilots.data_mask, ~expected.any(axis=0))
    paths = otfs.Paths([0, 3e-6], [0, 0], [[[1, 0.5j], [-0.3, 0.8]]])
    grid = otfs.map_bits(np.ones((2, 2 * pilots.data_symbols)), frame, pilots=pilots)
    found = otfs.estimate_channel(through(grid, frame, paths), pilots)
    assert otfs.channel_error(frame, paths, found.paths) < 1e-5


def test_faster_channels_get_denser_pilots():
    frame = eva_frame("ofdm")
    spacings = [
        otfs.Pilots(frame, 7 / 960e3, doppler, kind="scattered").spacing
        for doppler in (0, 1000, 1853, 5500)
    ]
    assert spacings == [(7, 4), (4, 4), (2, 4), (1, 4)]
