# SPDX-License-Identifier: GPL-3.0-or-later
"""channel_estimator, detector and error_counter against the NumPy API."""

import numpy as np
import pmt
import pytest
from flowgraphs import by_port, channel_fields, items, noise, run, tag
from gnuradio import blocks, gr, otfs
from hypothesis import given
from hypothesis import strategies as st
from link_settings import (
    BITS_PER_SYMBOL,
    constellations,
    cuts,
    frames,
    pilot_layouts,
    random_paths,
    seeded,
)
from numpy.testing import assert_allclose, assert_array_equal

FRAME = otfs.Frame(16, 8, guard="cp", guard_len=2)
SIZE = 16 * 8
WIRE = channel_fields(otfs.Paths([0], [0], [1]), 0.01)


def through(grid, frame, paths, noise_var, seed):
    received = otfs.apply_channel(
        otfs.modulate(grid, frame), frame, paths, noise_var, seed=seed
    )
    return otfs.demodulate(received, frame)


@seeded
@given(pilot_layouts(), st.integers(1, 3), cuts)
def test_estimator_tags_each_data_frame(pilots, rx, cuts):
    frame, rng = pilots.frame, np.random.default_rng(1)
    period = pilots.data_frames + 1 if pilots.kind == "frame" else 1
    seen = [
        through(
            pilots.grid, frame, random_paths(rng, frame, pilots.tx_antennas, rx), 0.01, k
        )
        for k in range(6)
    ]
    estimator = otfs.channel_estimator(pilots, rx_antennas=rx)
    out = run(estimator, by_port(seen), tags=[tag(0, "rx_time", 1)], cuts=cuts)

    data = [k for k in range(6) if period == 1 or k % period]
    assert_array_equal(items(out), by_port([seen[k] for k in data]))
    assert out[0].tagged("rx_time") == {0: 1}
    tags = out[-1].tagged("otfs_channel")
    assert list(tags) == [k * seen[0][0].size for k in range(len(data))]
    for k, fields in zip(data, tags.values(), strict=True):
        estimate = otfs.estimate_channel(seen[k - k % period], pilots)
        paths = estimate.paths.advanced(k % period * frame.duration)
        expected = channel_fields(paths, estimate.noise_var + estimate.error_var)
        if np.ptp(estimate.noise_vars):
            expected["noise_vars"] = estimate.noise_vars
        assert fields.keys() == expected.keys()
        for name, value in expected.items():
            assert_allclose(fields[name], value, rtol=1e-4, atol=1e-7)


def test_estimator_measures_its_error_and_publishes_the_response():
    pilots = otfs.Pilots(FRAME, 2 * FRAME.delay_resolution, FRAME.doppler_resolution)
    paths = random_paths(np.random.default_rng(2), FRAME, 1, 2)
    seen = [through(pilots.grid, FRAME, paths, 0.1, k) for k in range(4)]
    fields = channel_fields(paths, 0.1)
    truth = [
        fields,
        fields,
        fields | {"gains": fields["gains"] * np.float32(1e30)},
        "malformed",
    ]
    tags = [tag(k * SIZE, "otfs_true_channel", x) for k, x in enumerate(truth)]
    estimator = otfs.channel_estimator(
        pilots, rx_antennas=2, use_true_channel=True, response_interval=2
    )
    assert np.isnan(estimator.estimation_error())
    flowgraph, messages = gr.top_block(), blocks.message_debug()
    flowgraph.msg_connect(estimator, "response", messages, "store")
    out = run(estimator, by_port(seen), tags=tags, flowgraph=flowgraph)

    assert [key for _, key, _ in out[0].tags] == ["otfs_true_channel"] * 4
    estimates = [otfs.estimate_channel(x, pilots) for x in seen]
    error = np.mean([otfs.channel_error(FRAME, paths, x.paths) for x in estimates[:2]])
    energy = otfs.channel_error(FRAME, paths)
    assert estimator.estimation_error() == pytest.approx(error / energy, rel=1e-4)
    assert estimator.noise_var() == pytest.approx(estimates[-1].noise_var)

    assert messages.num_messages() == 2
    meta, response = pmt.to_python(messages.get_message(1))
    assert_array_equal(meta.pop("scatterers")["delays"], estimates[2].scatterers.delays)
    assert meta == {
        "frame": 2,
        "rx_antennas": 2,
        "tx_antennas": 1,
        "doppler_bins": 3,
        "delay_bins": 3,
        "doppler_resolution": FRAME.doppler_resolution,
        "delay_resolution": FRAME.delay_resolution,
    }
    assert_array_equal(response, estimates[2].response.ravel())


@pytest.mark.filterwarnings("ignore:mrc cancels")
@seeded
@given(
    frames(smallest=3),
    constellations,
    st.integers(1, 2),
    st.integers(1, 3),
    cuts,
    st.data(),
)
def test_detector_matches_the_array_function(frame, constellation, tx, rx, cuts, data):
    methods = ["mp", "ep", "lmmse"] + ["mrc"] * (frame.guard == "zp")
    method = data.draw(st.sampled_from(methods))
    rng = np.random.default_rng(3)
    size = frame.delay_bins * frame.doppler_bins * BITS_PER_SYMBOL[constellation]
    seen, tags, results = [], [], []
    for k in range(3):
        grid = otfs.map_bits(
            rng.integers(0, 2, (tx, size), np.uint8), frame, constellation
        )
        paths = random_paths(rng, frame, tx, rx)
        seen.append(through(grid, frame, paths, 0.0625, k))
        tags.append(
            tag(k * seen[0][0].size, "otfs_channel", channel_fields(paths, 0.0625))
        )
        results.append(otfs.detect(seen[k], frame, paths, 0.0625, constellation, method))

    detector = otfs.detector(frame, constellation, method, tx_antennas=tx, rx_antennas=rx)
    bits, symbols, llr, soft = run(detector, by_port(seen), tags=tags, cuts=cuts)
    assert_array_equal(bits.items, np.ravel([x.bits for x in results]))
    assert_array_equal(symbols.items, np.ravel([x.symbols for x in results]))
    assert_allclose(llr.items, np.ravel([x.llr for x in results]), rtol=1e-4, atol=1e-4)
    assert soft.items.shape == symbols.items.shape
    assert detector.frames_detected() == 3
    assert detector.mean_iterations() == pytest.approx(
        np.mean([x.iterations for x in results])
    )


def test_mp_detector_takes_its_options_and_gives_soft_symbols():
    rng = np.random.default_rng(4)
    seen = np.sign(rng.normal(size=SIZE)) + 0.05 * noise(rng, SIZE)
    detector = otfs.mp_detector(FRAME, "bpsk", damping=0.1, max_iterations=3, epsilon=0)
    *_, soft = run(detector, [seen], tags=[tag(0, "otfs_true_channel", WIRE)])
    assert detector.mean_iterations() == 3
    assert_allclose(soft.items.real, seen.real, atol=0.02)


@pytest.mark.parametrize(
    ("noise_var", "noise_vars"), [(0, [0.1, 0.3]), (0.2, [0.1, 0.3]), (0.2, [5, 15])]
)
def test_noise_var_sets_the_level_of_noise_vars(noise_var, noise_vars):
    fields = channel_fields(otfs.Paths([0], [0], np.ones((2, 1, 1))), noise_var)
    tags = [tag(0, "otfs_channel", fields | {"noise_vars": np.float32(noise_vars)})]
    detector = otfs.detector(FRAME, "bpsk", "lmmse", rx_antennas=2)
    llr = run(detector, np.full((2, SIZE), 0.1), tags=tags)[2].items
    assert_allclose(llr, 4 * 0.1 * (1 / 0.1 + 1 / 0.3), rtol=0.01)


def test_the_estimate_is_preferred_to_the_truth():
    inverted = WIRE | {"gains": -WIRE["gains"]}
    tags = [tag(0, "otfs_true_channel", inverted), tag(0, "otfs_channel", WIRE)]
    _, symbols, *_ = run(otfs.detector(FRAME, "bpsk"), [np.ones(SIZE)], tags=tags)
    assert_array_equal(symbols.items, 1)
    assert not symbols.tags


@pytest.mark.parametrize(
    "value",
    [
        None,
        "text",
        pmt.cons(pmt.PMT_T, pmt.PMT_F),
        {},
        WIRE | {"noise_var": np.nan},
        WIRE | {"noise_var": -1.0},
        WIRE | {"noise_vars": np.ones(1, np.float64)},
        WIRE | {"noise_vars": np.ones(2, np.float32)},
        WIRE | {"gains": np.ones(2, np.complex64)},
        WIRE | {"gains": np.ones(2, np.complex64), "tx_antennas": 2},
        WIRE | {"gains": np.full(1, np.inf, np.complex64)},
        WIRE | {"rx_antennas": 2**40},
        WIRE | {"delays": np.array([1e9])},
        WIRE | {"delays": "soon"},
    ],
)
@pytest.mark.parametrize("method", ["mp", "ep"])
def test_a_bad_or_missing_tag_erases_only_its_frame(value, method):
    tags = [tag(k * SIZE, "otfs_channel", WIRE) for k in (0, 2)]
    if value is not None:
        tags.insert(1, tag(SIZE, "otfs_channel", value))
    detector = otfs.detector(FRAME, "bpsk", method)
    ports = run(detector, [np.ones(3 * SIZE)], tags=tags)
    for port in ports:
        assert_array_equal(
            port.items.reshape(3, SIZE) != 0, [[1], [0], [1]] * np.ones(SIZE)
        )
    assert (detector.frames_detected(), detector.frames_erased()) == (2, 1)


@seeded
@given(st.integers(1, 3000), st.integers(1, 3000), st.integers(1, 500), cuts)
def test_error_counter_counts_as_far_as_both_streams_go(sent, received, interval, cuts):
    rng = np.random.default_rng(5)
    streams = [rng.integers(0, 2, length, np.uint8) for length in (sent, received)]
    compared = min(sent, received)
    wrong = streams[0][:compared] != streams[1][:compared]
    counter = otfs.error_counter(interval=interval)
    (rates,) = run(counter, streams, cuts=cuts)
    assert (counter.bits(), counter.bit_errors()) == (compared, wrong.sum())
    assert counter.ber() == wrong.mean()
    whole = wrong[: compared - compared % interval].reshape(-1, interval)
    assert_allclose(rates.items, whole.mean(axis=1), atol=1e-6)
    counter.reset()
    assert counter.bits() == 0
    assert np.isnan(counter.ber())
