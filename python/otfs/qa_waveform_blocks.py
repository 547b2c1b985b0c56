# SPDX-License-Identifier: GPL-3.0-or-later
"""frame_mapper, modulator and demodulator against the NumPy API, and how tags move."""

import numpy as np
import pmt
import pytest
from flowgraphs import by_port, items, noise, run, tag
from gnuradio import blocks, digital, otfs
from hypothesis import given
from hypothesis import strategies as st
from link_settings import (
    BITS_PER_SYMBOL,
    antennas,
    constellations,
    cuts,
    frames,
    pilot_layouts,
    seeded,
)
from numpy.testing import assert_allclose, assert_array_equal

FRAME = otfs.Frame(12, 5, guard="cp", guard_len=3)


@seeded
@given(frames(), constellations, antennas, cuts)
def test_mapper_fills_whole_frames_and_drops_the_rest(frame, constellation, count, cuts):
    size = frame.delay_bins * frame.doppler_bins * BITS_PER_SYMBOL[constellation]
    bits = np.random.default_rng(1).integers(0, 2, (3, count, size), np.uint8)
    mapper = otfs.frame_mapper(frame, constellation, tx_antennas=count)
    out = run(mapper, [bits.ravel()[:-1]], cuts=cuts)
    assert mapper.bits_per_frame() == count * size
    expected = [otfs.map_bits(x, frame, constellation) for x in bits[:2]]
    assert_array_equal(items(out), by_port(np.reshape(expected, (2, count, -1))))


@seeded
@given(pilot_layouts(), cuts)
def test_mapper_places_pilots(pilots, cuts):
    shape = 5, pilots.tx_antennas, 2 * pilots.data_symbols
    bits = np.random.default_rng(2).integers(0, 2, shape, np.uint8)
    expected = []
    for number, frame_bits in enumerate(bits):
        if pilots.kind == "frame" and number % pilots.data_frames == 0:
            expected.append(pilots.grid)
        grid = otfs.map_bits(frame_bits, pilots.frame, pilots=pilots)
        expected.append(grid.reshape(pilots.grid.shape))
    out = run(otfs.frame_mapper(pilots.frame, pilots=pilots), [bits], cuts=cuts)
    assert_array_equal(items(out), by_port(expected))


def test_mapper_takes_a_stock_constellation():
    constellation = digital.constellation_8psk()
    labels = np.arange(60) % 8
    bits = np.unpackbits(labels.astype(np.uint8)[:, None], axis=1)[:, 5:]
    (out,) = run(otfs.frame_mapper(FRAME, constellation), [bits])
    assert_allclose(out.items, np.array(constellation.points())[labels], atol=1e-6)


@seeded
@given(frames(), antennas, cuts, st.booleans())
def test_modulator_and_demodulator_match_the_array_functions(frame, count, cuts, windows):
    rng = np.random.default_rng(3)
    if windows:
        shape = frame.delay_bins, frame.doppler_bins, 1e6, frame.guard, frame.guard_len
        tx, rx = noise(rng, *frame.grid_shape), noise(rng, *frame.seen_shape)
        frame = otfs.Frame(*shape, tx_window=tx, rx_window=rx)
    grids = noise(rng, 3, count, *frame.grid_shape)
    samples = [otfs.modulate(grid, frame) for grid in grids]
    out = run(otfs.modulator(frame, antennas=count), by_port(grids), cuts=cuts)
    assert_allclose(items(out), by_port(samples), atol=1e-4)
    assert out[-1].tagged("otfs_frame") == {k * frame.frame_len: k for k in range(3)}

    cut_short = by_port(samples)[:, :-1]
    out = run(otfs.demodulator(frame, antennas=count), cut_short, cuts=cuts)
    seen = [otfs.demodulate(x, frame) for x in samples[:2]]
    assert_allclose(items(out), by_port(seen), atol=1e-4)


@seeded
@given(cuts)
def test_tags_keep_their_place_in_the_frame(cuts):
    pilots = otfs.Pilots(FRAME, 0, 0, kind="frame", tx_antennas=2, data_frames=2)
    chain = [
        otfs.frame_mapper(FRAME, "bpsk", pilots=pilots),
        otfs.modulator(FRAME, antennas=2),
        otfs.channel_emulator(1e6, otfs.Profile(), tx_antennas=2, rx_antennas=3),
    ]
    tags = [tag(0, "tx_sob", True), tag(120, "second", 2), tag(239, "tx_eob", True)]
    for port in run(chain, [np.zeros(240, np.uint8)], tags=tags, cuts=cuts):
        assert [t for t in port.tags if t[1] != "otfs_frame"] == [
            (0, "tx_sob", True),
            (2 * FRAME.frame_len, "second", 2),
            (3 * FRAME.frame_len - 1, "tx_eob", True),
        ]


@seeded
@given(st.integers(75, 300), st.integers(-20, 200), st.integers(0, 9), cuts)
def test_lost_or_extra_samples_cost_only_their_frames(start, lost, lag, cuts):
    """The tags come `lag` samples late, as they do behind a filter."""
    length = FRAME.frame_len
    grids = noise(np.random.default_rng(4), 10, *FRAME.grid_shape)
    samples = np.concatenate([otfs.modulate(grid, FRAME) for grid in grids])
    start += lag + 1
    gap = np.r_[np.full(max(-lost, 0), -1), start + max(lost, 0) : len(samples)]
    kept = np.r_[:start, gap]
    marks = np.flatnonzero((kept >= 0) & (kept % length == lag))
    tags = [
        tag(int(i), "otfs_frame", pmt.from_uint64(int(kept[i]) // length)) for i in marks
    ]

    (out,) = run(otfs.demodulator(FRAME), [samples[kept]], tags=tags, cuts=cuts)
    first, last = start // length, (start + max(lost, 0)) // length + (lag > 0)
    untouched = np.r_[:first, last + 1 : 10]
    assert_allclose(
        out.items.reshape(grids.shape)[untouched], grids[untouched], atol=1e-4
    )


@pytest.mark.parametrize(
    "values", [["x", 1.5, -1], [pmt.from_uint64(n) for n in (5, 2**63, 0)]]
)
def test_senseless_frame_tags_do_no_harm(values):
    samples = noise(np.random.default_rng(5), 3, FRAME.frame_len)
    tags = [tag(k * FRAME.frame_len, "otfs_frame", x) for k, x in enumerate(values)]
    (out,) = run(otfs.demodulator(FRAME), [samples], tags=tags)
    assert_allclose(out.items, otfs.demodulate(samples, FRAME).ravel(), atol=1e-5)


def test_a_512_by_128_grid_passes_between_stock_blocks():
    frame = otfs.Frame(512, 128, guard="cp", guard_len=32)
    grids = noise(np.random.default_rng(6), 2 * 512 * 128)
    chain = [otfs.modulator(frame), blocks.multiply_const_cc(2), otfs.demodulator(frame)]
    assert_allclose(run(chain, [grids])[0].items, 2 * grids, atol=1e-4)
