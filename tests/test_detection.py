# SPDX-License-Identifier: GPL-3.0-or-later
"""The detectors against dense, literal versions, on every instruction set."""

import literal
import numpy as np
import pytest
from gnuradio import digital, otfs
from gnuradio.otfs._coding import native_code
from gnuradio.otfs._receiver import DetectorSettings, native_receiver
from literal import GUARDS, gaussian, instruction_set, paths_in_bins  # noqa: F401
from scipy.special import softmax

pytestmark = pytest.mark.usefixtures("instruction_set")

FRAMES = {guard: otfs.Frame(7, 5, 1e6, guard, 3) for guard in GUARDS} | {
    "ideal": otfs.Frame(7, 5, 1e6, pulse="ideal"),
    "ofdm": otfs.Frame(5, 3, 1e6, "cp", 3, waveform="ofdm"),
    "whole vectors": otfs.Frame(4, 16, 1e6, "rcp", 3),
}
ON_GRID = [0, 1, 3], [0, 2, -1]
OFF_GRID = [0, 1, 3], [0.3, 1.6, -1.2]


class Problem:
    """One noisy frame, and its dense form over the data symbols alone."""

    def __init__(
        self, frame, constellation, bins=ON_GRID, tx=1, rx=1, pilots=None, noise_var=0.1
    ):
        rng = np.random.default_rng(7)
        self.paths = paths_in_bins(rng, frame, *bins, tx=tx, rx=rx)
        self.points = otfs.constellation_points(constellation).astype(complex)
        mask = np.broadcast_to(
            pilots.data_mask if pilots else True, (tx, *frame.grid_shape)
        )
        bits = rng.integers(
            2, size=(tx, mask[0].sum() * (len(self.points).bit_length() - 1))
        )
        grid = otfs.map_bits(bits, frame, constellation, pilots=pilots)
        seen = literal.link(grid, frame, self.paths)
        seen = seen + np.sqrt(noise_var) * gaussian(rng, *seen.shape)
        h = literal.dense_matrix(frame, self.paths)
        self.dense = (
            seen.ravel() - h @ (grid * ~mask).ravel(),
            h[:, mask.ravel()],
            noise_var,
            self.points,
        )
        antenna, _, delay = np.nonzero(mask)
        # The symbols that a waveform mixes share one variance.
        self.groups = {"ofdm": np.arange(mask.sum()), "afdm": antenna}.get(
            frame.waveform, antenna * frame.delay_bins + delay
        )
        self.mask, self.seen = mask, seen
        self.detect = lambda method, **options: otfs.detect(
            seen,
            frame,
            self.paths,
            noise_var,
            constellation,
            method,
            pilots=pilots,
            **options,
        )

    def check(self, result, logs, tolerance=3e-3, trust=1):
        np.testing.assert_allclose(
            result.llr.ravel(), trust * literal.llr(logs), rtol=tolerance, atol=tolerance
        )
        best = np.sort(logs, axis=1)
        clear = best[:, -1] - best[:, -2] > 10 * tolerance
        np.testing.assert_allclose(
            result.symbols[self.mask][clear], self.points[logs.argmax(axis=1)][clear]
        )

    def check_mp(self):
        logs, _ = literal.message_passing(*self.dense, 0.6, 5, 0)
        self.check(
            self.detect("mp", damping=0.6, max_iterations=5, epsilon=0, max_taps=99), logs
        )

    def check_ep(self, iterations=3, real=False, tolerance=1e-2):
        logs = literal.expectation_propagation(*self.dense, self.groups, iterations, real)
        method = "lmmse" if iterations == 1 else "ep"
        result = self.detect(method, max_iterations=iterations, epsilon=0)
        self.check(result, logs, tolerance, trust=1 if iterations == 1 else 0.85)


@pytest.mark.parametrize("name", FRAMES)
@pytest.mark.parametrize(("tx", "rx"), [(1, 1), (2, 2), (1, 3)])
def test_mp_passes_the_papers_pmfs(name, tx, rx):
    Problem(FRAMES[name], "qpsk", tx=tx, rx=rx).check_mp()


@pytest.mark.parametrize("name", FRAMES)
def test_mp_is_exact_off_the_grid_if_it_keeps_every_tap(name):
    Problem(FRAMES[name], "bpsk", ([1, 3], [0.3, -1.2])).check_mp()


CONSTELLATIONS = {
    "bpsk": "bpsk",
    "16qam": "16qam",
    "64qam": "64qam",
    "256qam": "256qam",
    "8psk": digital.constellation_8psk(),
    "stock 16qam": digital.constellation_16qam(),
    "on-off": [0, 2],
}


@pytest.mark.parametrize("name", CONSTELLATIONS)
def test_mp_serves_any_constellation(name):
    Problem(FRAMES["rcp"], CONSTELLATIONS[name], tx=2, rx=2).check_mp()


@pytest.mark.parametrize("noise_var", [0.02, 0.1])
def test_mp_stops_when_the_paper_does(noise_var):
    problem = Problem(FRAMES["ideal"], "bpsk", tx=2, rx=2, noise_var=noise_var)
    _, iterations = literal.message_passing(*problem.dense)
    assert 5 < problem.detect("mp").iterations == iterations < 30


@pytest.mark.parametrize("name", ["cp", "zp", "ideal", "ofdm"])
@pytest.mark.parametrize("constellation", ["bpsk", "qpsk", "16qam"])
@pytest.mark.parametrize(("tx", "rx", "iterations"), [(1, 1, 1), (2, 3, 1), (2, 2, 3)])
def test_ep_is_the_dense_algorithm(name, constellation, tx, rx, iterations):
    problem = Problem(FRAMES[name], constellation, OFF_GRID, tx, rx)
    problem.check_ep(iterations, real=constellation == "bpsk")


@pytest.mark.parametrize("guard", ["rcp", "rzp"])
@pytest.mark.parametrize("doppler_bins", [1, 11])
def test_overlapping_blocks_come_close_to_the_dense_lmmse(guard, doppler_bins):
    frame = otfs.Frame(16, doppler_bins, 1e6, guard, 3)
    Problem(frame, "qpsk", OFF_GRID, tx=1, rx=2, noise_var=0.3).check_ep(
        1, tolerance=0.03
    )


@pytest.mark.parametrize("guard", GUARDS)
@pytest.mark.parametrize("tx", [1, 2])
def test_embedded_pilots_are_known_to_the_detectors(guard, tx):
    frame = otfs.Frame(17, 5, 1e6, guard, 3)
    pilots = otfs.Pilots(frame, 3e-6, 0, tx_antennas=tx)
    Problem(frame, "qpsk", OFF_GRID, tx, 2, pilots).check_ep()
    Problem(frame, "qpsk", ON_GRID, tx, 2, pilots).check_mp()


@pytest.mark.parametrize("guard", GUARDS)
@pytest.mark.parametrize("along", ["time", "both"])
def test_lmmse_serves_windows(guard, along):
    rng = np.random.default_rng(8)
    plain = otfs.Frame(16, 6, 1e6, guard, 3)
    tx_window = rng.uniform(0.5, 1.5, (6, 1 if along == "time" else 16))
    sender = otfs.Frame(16, 6, 1e6, guard, 3, tx_window=tx_window)
    problem = Problem(sender, "qpsk", OFF_GRID, rx=2, noise_var=0.3)
    # Under rcp and rzp a block's estimate leaves out all but its two neighbours.
    problem.check_ep(1, tolerance=3e-3 if guard in ("cp", "zp") else 0.1)

    # A receive window can be undone, so it changes nothing.
    receiver = otfs.Frame(
        16, 6, 1e6, guard, 3, rx_window=rng.uniform(0.2, 1, plain.seen_shape)
    )
    samples = gaussian(rng, 2, plain.frame_len)
    llrs = [
        otfs.detect(
            otfs.demodulate(samples, frame), frame, problem.paths, 0.3, method="lmmse"
        ).llr
        for frame in (plain, receiver)
    ]
    np.testing.assert_allclose(*llrs, atol=1e-3)


@pytest.mark.parametrize("guard", ["cp", "zp"])
@pytest.mark.parametrize("constellation", ["bpsk", "16qam"])
@pytest.mark.parametrize(("tx", "iterations"), [(1, 1), (2, 3)])
def test_ep_on_otsm_is_the_dense_algorithm(guard, constellation, tx, iterations):
    frame = otfs.Frame(7, 4, 1e6, guard, 3, waveform="otsm")
    problem = Problem(frame, constellation, OFF_GRID, tx, 2)
    problem.check_ep(iterations, real=constellation == "bpsk")


@pytest.mark.parametrize("c1", [None, 0.0437])
@pytest.mark.parametrize(("tx", "iterations"), [(1, 1), (2, 3)])
def test_ep_on_afdm_comes_close_to_the_dense_algorithm(c1, tx, iterations):
    frame = otfs.Frame(16, 3, 1e6, "rcp", 3, waveform="afdm", c1=c1)
    problem = Problem(frame, "qpsk", ([0, 1, 3], [0.3, 1.1, -0.7]), tx, 3, noise_var=0.5)
    problem.check_ep(iterations, tolerance=0.05)


@pytest.mark.parametrize("tx", [1, 2])
def test_scattered_pilots_are_known_to_the_detectors(tx):
    frame = otfs.Frame(16, 4, 1e6, "cp", 3, waveform="ofdm")
    pilots = otfs.Pilots(frame, 3e-6, 0, kind="scattered", tx_antennas=tx)
    problem = Problem(frame, "qpsk", OFF_GRID, tx, 2, pilots)
    problem.check_ep()
    if tx == 1:
        problem.check_mp()


@pytest.mark.parametrize(("tx", "rx"), [(1, 1), (2, 3)])
def test_onetap_is_lmmse_with_the_other_subcarriers_as_noise(tx, rx):
    frame = otfs.Frame(16, 3, 1e6, "cp", 3, waveform="ofdm")
    problem = Problem(frame, "16qam", ([0, 1, 3], [0.1, 0.5, -0.4]), tx, rx)
    y, h, noise_var, points = problem.dense
    own = h * np.tile(np.eye(16 * 3), (rx, tx))
    noise_var += np.sum(np.abs(h - own) ** 2) / len(y)
    logs = literal.expectation_propagation(y, own, noise_var, points, problem.groups, 1)
    problem.check(problem.detect("onetap"), logs, tolerance=0.02)


# An LLR above 20 takes the largest of its terms, which for 16-QAM may miss it by ln 2.
@pytest.mark.parametrize(
    ("constellation", "tolerance"), [("qpsk", 3e-3), ("16qam", 0.035)]
)
@pytest.mark.parametrize(("tx", "rx"), [(1, 1), (2, 3)])
def test_mrc_is_the_dense_rake(constellation, tolerance, tx, rx):
    frame = FRAMES["zp"]
    problem = Problem(frame, constellation, OFF_GRID, tx, rx)
    y, h, noise_var, points = problem.dense
    blocks, bins = frame.grid_shape
    h = h.reshape(-1, tx, blocks, bins)
    h = np.einsum("stkl,nk->stln", h, literal.turns(blocks).conj())
    logs = literal.rake(y, h.reshape(len(y), -1, blocks), noise_var, points, 2)
    logs = logs.reshape(tx, bins, blocks, -1).swapaxes(1, 2).reshape(-1, len(points))
    problem.check(problem.detect("mrc", max_iterations=2), logs, tolerance)


def second_round(problem, frame, constellation, method, **options):
    """The priors that the decoder feeds back, and the detector's LLRs given those."""
    rx, tx, _ = problem.paths.gains.shape

    def receiver(method):
        settings = DetectorSettings(frame, constellation, method, tx, rx, **options)
        made = native_receiver(settings, native_code("ldpc", 0.4), 1)
        made.load(problem.seen, problem.paths._native, [problem.dense[2]])
        return made

    # A function that repeats the first round's LLRs gets the same priors. The bits are
    # no code word, so the loop cannot stop early.
    first, heard = receiver(method).detect()[2], []
    receiver(lambda received: heard.append(received.priors) or first).decode()
    built_in = receiver(method)
    built_in.decode()
    assert np.abs(heard[1]).mean() > 0.1
    return heard[1].ravel(), built_in.detect()[2].ravel()


@pytest.mark.parametrize("method", ["lmmse", "ep"])
@pytest.mark.parametrize(("waveform", "tolerance"), [("ofdm", 5e-3), ("otfs", 0.15)])
def test_the_linear_step_takes_the_decoders_priors(method, waveform, tolerance):
    # Under OTFS the loop estimates its variance from random probes, here very few.
    frame = otfs.Frame(8, 4, 1e6, "cp", 3, waveform=waveform)
    problem = Problem(frame, "16qam", OFF_GRID, 2, 2, noise_var=0.05)
    priors, found = second_round(problem, frame, "16qam", method)
    y, h, noise_var, points = problem.dense
    groups = problem.groups if waveform == "ofdm" else problem.groups // 8
    prior_logs = literal.label_logs(priors, points)

    def step(mean, variance):
        seen, spread = literal.gaussian_step(
            y, h, noise_var, mean, variance, groups, False
        )
        return seen, spread, -(np.abs(seen[:, None] - points) ** 2) / spread[:, None]

    seen, spread, logs = step(np.zeros(64), np.ones(64))
    pmf = softmax(prior_logs + (logs if method == "ep" else 0), axis=1)
    mean = pmf @ points
    variance = literal.pooled(pmf @ np.abs(points) ** 2 - np.abs(mean) ** 2, groups)
    variance = np.maximum(variance, 1e-4)
    if method == "ep":
        variance = np.minimum(variance, 0.95 * spread)
        site = 1 / (1 / variance - 1 / spread)
        mean, variance = site * (mean / variance - seen / spread), site
    expected = literal.llr(step(mean, variance)[2] + prior_logs) - priors
    assert np.linalg.norm(found - expected) < tolerance * np.linalg.norm(expected)


def test_mp_takes_the_decoders_priors():
    frame = FRAMES["rcp"]
    problem = Problem(frame, "qpsk", tx=2, rx=2, noise_var=0.5)
    options = {"damping": 0.6, "max_iterations": 3, "epsilon": 0}
    priors, found = second_round(problem, frame, "qpsk", "mp", **options)
    prior_logs = literal.label_logs(priors, problem.points)
    logs, _ = literal.message_passing(*problem.dense, 0.6, 3, 0, prior_logs)
    np.testing.assert_allclose(found, literal.llr(logs) - priors, rtol=5e-3, atol=5e-3)
