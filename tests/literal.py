# SPDX-License-Identifier: GPL-3.0-or-later
"""The equations as they are printed: double sums, dense matrices, pmf messages. Slow."""

import numpy as np
import pytest
from gnuradio import otfs
from gnuradio.otfs import otfs_python
from scipy.linalg import hadamard
from scipy.special import logsumexp, softmax

GUARDS = ["cp", "zp", "rcp", "rzp"]


@pytest.fixture(params=otfs_python.instruction_sets())
def instruction_set(request):
    """Runs a test once on each instruction set that the machine has."""
    otfs_python.use_instruction_set(request.param)
    assert otfs_python.instruction_set() == request.param
    yield request.param
    otfs_python.use_instruction_set(otfs_python.instruction_sets()[0])


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def paths_in_bins(rng, frame, delays, dopplers, tx=1, rx=1):
    return otfs.Paths(
        np.multiply(delays, frame.delay_resolution),
        np.multiply(dopplers, frame.doppler_resolution),
        gaussian(rng, rx, tx, len(delays)) / np.sqrt(len(delays)),
    )


def turns(size):
    index = np.arange(size)
    return np.exp(2j * np.pi * np.outer(index, index) / size) / np.sqrt(size)


def isfft(x):
    return np.einsum(
        "...kl,nk,ml->...nm",
        x,
        turns(x.shape[-2]),
        turns(x.shape[-1]).conj(),
        optimize=True,
    )


def sfft(x):
    return np.einsum(
        "...nm,nk,ml->...kl",
        x,
        turns(x.shape[-2]).conj(),
        turns(x.shape[-1]),
        optimize=True,
    )


def walsh(size):
    """Hadamard's rows, sorted by how often they change their sign."""
    rows = hadamard(size)
    return rows[np.argsort(np.sum(np.diff(rows) != 0, axis=1))] / np.sqrt(size)


def chirps(frame):
    """AFDM's [sample, symbol], from the first sample of the prefix on."""
    size = frame.delay_bins * frame.doppler_bins
    n, m = np.ogrid[-frame.guard_len : size, :size]
    c1, c2 = frame._native.chirps
    return np.exp(2j * np.pi * (c1 * n**2 + c2 * m**2 + n * m / size)) / np.sqrt(size)


def modulate(grid, frame):
    if frame.waveform == "afdm":
        return grid.reshape(*grid.shape[:-2], -1) @ chirps(frame).T
    spectrum = grid if frame.waveform == "ofdm" else isfft(grid)
    if frame.tx_window is not None:
        spectrum = spectrum * frame.tx_window
    blocks = spectrum @ turns(frame.delay_bins)
    if frame.waveform == "otsm":
        blocks = walsh(frame.doppler_bins).T @ grid
    if frame.guard in ("rcp", "rzp"):
        blocks = blocks.reshape(*grid.shape[:-2], 1, -1)
    tail = blocks[..., blocks.shape[-1] - frame.guard_len :]
    parts = [tail, blocks] if frame.guard.endswith("cp") else [blocks, 0 * tail]
    return np.concatenate(parts, axis=-1).reshape(*grid.shape[:-2], -1)


def demodulate(samples, frame):
    guard, antennas = frame.guard_len, samples.shape[:-1]
    if frame.guard == "rcp":
        samples = samples[..., guard:]
    if frame.guard == "rzp":
        samples, tail = np.split(samples.copy(), [frame.frame_len - guard], axis=-1)
        samples[..., :guard] += tail
    blocks = samples.reshape(*antennas, frame.doppler_bins, -1)
    if frame.guard == "cp":
        blocks = blocks[..., guard:]
    if frame.waveform == "afdm":
        return (samples @ chirps(frame)[guard:].conj()).reshape(blocks.shape)
    if frame.waveform == "otsm":
        return walsh(frame.doppler_bins) @ blocks
    spectrum = blocks @ turns(blocks.shape[-1]).conj()
    if frame.rx_window is not None:
        spectrum = spectrum * frame.rx_window
    return spectrum if frame.waveform == "ofdm" else sfft(spectrum)


def delay_taps(delay):
    """(tap, weight): one on the grid, else six of a raised cosine with roll-off 0.4."""
    if abs(delay - round(delay)) < 1e-6:
        return [(round(delay), 1.0)]
    taps = np.arange(-2, 4) + int(delay)
    t = taps - delay
    return list(
        zip(
            taps, np.sinc(t) * np.cos(0.4 * np.pi * t) / (1 - (0.8 * t) ** 2), strict=True
        )
    )


def channel(samples, frame, paths, start=0):
    """r[t] += h s[t - d] exp(j 2 pi v (t - d) / sample_rate), on [..., tx, sample]."""
    count = samples.shape[-1]
    t = start + np.arange(count) - (frame.guard_len if frame.guard.endswith("cp") else 0)
    received = 0
    for path, (delay, doppler) in enumerate(
        zip(paths.delays, paths.dopplers, strict=True)
    ):
        phase = np.exp(2j * np.pi * doppler * (t / frame.sample_rate - delay))
        for tap, weight in delay_taps(delay * frame.sample_rate):
            source = np.arange(count) - tap
            late = samples[..., source % count] * ((source >= 0) & (source < count))
            received = received + weight * phase * (paths.gains[:, :, path] @ late)
    return received


def ideal_channel(grid, frame, paths):
    """Y[n, m] = H[n, m] X[n, m], between the ISFFT and the SFFT."""
    n, m = np.indices(frame.grid_shape)
    response = 0
    for path, (delay, doppler) in enumerate(
        zip(paths.delays, paths.dopplers, strict=True)
    ):
        phase = np.exp(
            2j * np.pi * doppler * (n * frame.block_len / frame.sample_rate - delay)
        )
        for tap, weight in delay_taps(delay * frame.sample_rate):
            shift = np.exp(-2j * np.pi * m * tap / frame.delay_bins)
            response = (
                response + paths.gains[:, :, path, None, None] * weight * phase * shift
            )
    return sfft(np.einsum("rtnm,...tnm->...rnm", response, isfft(grid)))


def link(grid, frame, paths):
    if frame.pulse == "ideal":
        return ideal_channel(grid, frame, paths)
    return demodulate(channel(modulate(grid, frame), frame, paths), frame)


def dense_matrix(frame, paths):
    """H, whose columns are what each sent bin of each antenna gives."""
    size = paths.gains.shape[1] * frame.delay_bins * frame.doppler_bins
    units = np.eye(size).reshape(size, -1, *frame.grid_shape)
    return link(units, frame, paths).reshape(size, -1).T


def message_passing(
    y, h, noise_var, points, damping=0.5, iterations=30, epsilon=0.01, prior_logs=None
):
    """Section IV-A. Returns each symbol's log-probabilities and the iterations run."""
    rows, columns = np.nonzero(np.abs(h) > 1e-6)
    gains = h[rows, columns]
    same_row = (rows[:, None] == rows) & ~np.eye(len(rows), dtype=bool)
    same_column = (columns[:, None] == columns) & ~np.eye(len(rows), dtype=bool)
    if prior_logs is None:
        prior_logs = np.zeros((h.shape[1], len(points)))
    pmf = np.full((len(rows), len(points)), 1 / len(points))
    done = 0
    while done < iterations:
        done += 1
        means = pmf @ points * gains
        variances = pmf @ np.abs(points) ** 2 * np.abs(gains) ** 2 - np.abs(means) ** 2
        mean, variance = same_row @ means, same_row @ variances + noise_var
        error = (y[rows] - mean)[:, None] - gains[:, None] * points
        likelihood = -(np.abs(error) ** 2) / variance[:, None]
        fresh = softmax(same_column @ likelihood + prior_logs[columns], axis=1)
        old, pmf = pmf, damping * fresh + (1 - damping) * pmf
        if np.abs(pmf - old).max() < epsilon:
            break
    return (np.arange(h.shape[1])[:, None] == columns) @ likelihood + prior_logs, done


def gaussian_step(y, h, noise_var, mean, variance, groups, real):
    """LMMSE with that prior. Returns the extrinsic mean and variance, pooled by group."""
    gram, matched = h.conj().T @ h / noise_var, h.conj().T @ y / noise_var
    if real:
        gram, matched = 2 * gram.real, 2 * matched.real
    covariance = np.linalg.inv(gram + np.diag(1 / variance))
    after = pooled(np.diag(covariance).real, groups)
    extrinsic = 1 / (1 / after - 1 / variance)
    posterior = covariance @ (matched + mean / variance)
    return extrinsic * (posterior / after - mean / variance), extrinsic


def pooled(values, groups):
    return (np.bincount(groups, values) / np.maximum(np.bincount(groups), 1))[groups]


def expectation_propagation(y, h, noise_var, points, groups, iterations, real=False):
    """Returns each symbol's log-probabilities. One iteration is LMMSE."""
    mean, variance = np.zeros(h.shape[1]), np.ones(h.shape[1])
    for _ in range(iterations):
        seen, spread = gaussian_step(y, h, noise_var, mean, variance, groups, real)
        logs = (
            -(np.abs(seen[:, None] - points) ** 2) / spread[:, None] / (2 if real else 1)
        )
        pmf = softmax(logs, axis=1)
        first = pmf @ (points.real if real else points)
        second = np.maximum(
            pooled(pmf @ np.abs(points) ** 2 - np.abs(first) ** 2, groups), 1e-9
        )
        fresh = 1 / (1 / second - 1 / spread)
        weight = 0.7 * (second < 0.9 * spread)
        mean = mean + weight * (fresh * (first / second - seen / spread) - mean)
        variance = variance + weight * (fresh - variance)
    return logs


def rake(y, h, noise_var, points, iterations):
    """Maximum-ratio combining of one delay bin after the other, each cancelled in turn.

    `h` is [received value, sent delay bin, sent block]. Returns the log-probabilities, as
    [delay bin, Doppler bin, label].
    """
    to_time, energies = turns(h.shape[2]), np.sum(np.abs(h) ** 2, axis=0)
    sent, logs = np.zeros(h.shape[1:], complex), np.zeros((*h.shape[1:], len(points)))

    def residual():
        return y - np.einsum("sln,ln->s", h, sent)

    def combined(row):
        return h[:, row].conj().T @ residual() + energies[row] * sent[row]

    for row in 3 * list(range(len(sent))):
        sent[row] = combined(row) / (energies[row] + noise_var)
    for _ in range(iterations):
        disturbance = max(noise_var, np.mean(np.abs(residual()) ** 2))
        for row in range(len(sent)):
            symbols = to_time.conj() @ (combined(row) / energies[row])
            variance = disturbance * np.mean(1 / energies[row])
            logs[row] = -(np.abs(symbols[:, None] - points) ** 2) / variance
            sent[row] = to_time @ points[logs[row].argmax(axis=1)]
    return logs


def label_logs(priors, points):
    """[symbol, label]: the log-probabilities that the LLRs of the bits give."""
    bits = len(points).bit_length() - 1
    labels = np.arange(len(points)) >> np.arange(bits)[::-1, None] & 1
    return np.reshape(priors, (-1, bits)).astype(float) @ labels


def llr(logs):
    """ln P(1) / P(0) of each bit, highest first, from log-probabilities by label."""
    labels = np.arange(logs.shape[1])
    masks = [
        labels & (1 << bit) > 0 for bit in reversed(range(len(labels).bit_length() - 1))
    ]
    ratios = [
        logsumexp(logs[:, ones], axis=1) - logsumexp(logs[:, ~ones], axis=1)
        for ones in masks
    ]
    return np.stack(ratios, axis=1).ravel()
