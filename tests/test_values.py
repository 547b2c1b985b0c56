# SPDX-License-Identifier: GPL-3.0-or-later
"""Frame, Paths and Pilots, and how they and the array functions refuse bad input."""

import dataclasses
import pickle

import numpy as np
import pytest
from gnuradio import otfs

FRAME = otfs.Frame()
OFDM = otfs.Frame(guard="cp", waveform="ofdm")
GRID = np.ones((32, 32))
PATH = otfs.Paths(0, 0, 1)


@pytest.mark.parametrize(
    ("guard", "block_len", "frame_len", "seen"),
    [("cp", 15, 105, 12), ("zp", 15, 105, 15), ("rcp", 12, 87, 12), ("RZP", 12, 87, 12)],
)
def test_sizes_and_resolutions(guard, block_len, frame_len, seen):
    frame = otfs.Frame(12, 7, 2e6, guard, 3)
    assert (frame.block_len, frame.frame_len, frame.seen_shape) == (
        block_len,
        frame_len,
        (7, seen),
    )
    assert frame.delay_resolution == pytest.approx(0.5e-6)
    assert frame.doppler_resolution == pytest.approx(2e6 / (7 * block_len))
    assert frame.duration == pytest.approx(frame_len / 2e6)


def test_values_are_immutable_and_survive_pickling():
    windowed = otfs.Frame(tx_window=np.hamming(32)[:, None])
    for value in (
        FRAME,
        windowed,
        otfs.Frame(waveform="afdm", c1=0.1),
        otfs.Pilots(FRAME, 1e-5, 100, tx_antennas=2),
        otfs.Pilots(OFDM, 1e-5, 100, kind="scattered"),
        otfs.Ldpc(100, 300, redundancy_version=2, crc=True),
    ):
        copy = pickle.loads(pickle.dumps(value))
        assert (copy, hash(copy)) == (value, hash(value))
    assert windowed != FRAME
    assert dataclasses.replace(FRAME, guard="cp").frame_len == 32 * 37
    paths = pickle.loads(pickle.dumps(otfs.Paths([1e-6], [2], [3j])))
    assert (paths.delays, paths.dopplers, paths.gains) == ([1e-6], [2], [[[3j]]])
    with pytest.raises(ValueError, match="read-only"):
        paths.gains[0] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        FRAME.delay_bins = 4


def test_a_changed_estimate_keeps_nothing_of_the_old_values():
    pilots = otfs.Pilots(FRAME, 1e-5, 100)
    found = otfs.estimate_channel(pilots.grid, pilots)
    changed = dataclasses.replace(found, paths=PATH, noise_var=2.0, error_var=0.5)
    assert (changed.noise_vars.tolist(), changed.scatterers) == ([2.5], PATH)


def test_short_names_for_grc():
    assert str(otfs.Frame(64, 16, guard="cp", waveform="ofdm")) == "64 x 16, cp 5, OFDM"
    assert str(otfs.Pilots(FRAME, 0, 0, kind="frame", data_frames=4)) == "1 frame in 5"
    assert str(PATH) == "1x1, paths: 1"


def test_advancing_turns_each_gain_by_its_doppler():
    later = otfs.Paths([0, 0], [100, -50], [1, 2]).advanced(0.0025)
    np.testing.assert_allclose(
        later.gains[0, 0], [1j, 2 * np.exp(-0.25j * np.pi)], atol=1e-6
    )


def test_one_antenna_needs_no_axis():
    samples = otfs.modulate(GRID, FRAME)
    seen = otfs.demodulate(otfs.apply_channel(samples, FRAME, PATH), FRAME)
    result = otfs.detect(seen, FRAME, PATH, 0, "bpsk")
    assert (samples.shape, result.bits.shape, result.llr.shape) == (
        (1029,),
        (1024,),
        (1024,),
    )
    np.testing.assert_array_equal(result.symbols, GRID)
    assert otfs.apply_channel(
        samples, FRAME, otfs.Paths(0, 0, np.ones((2, 1, 1)))
    ).shape == (2, 1029)


def detect_in(frame, paths=PATH, **options):
    seen = np.zeros((len(paths.gains), *frame.seen_shape), np.complex64)
    return otfs.detect(seen, frame, paths, 0.1, **options)


REFUSALS = {
    "delay_bins must be from 1 to 8192, not 0": lambda: otfs.Frame(0),
    "doppler_bins must be a whole number": lambda: otfs.Frame(32, 2.5),
    "delay_bins x doppler_bins must be from 1 to 1048576": lambda: otfs.Frame(8192, 1024),
    "sample_rate must be from": lambda: otfs.Frame(sample_rate=np.nan),
    "guard must be one of cp, zp, rcp, rzp": lambda: otfs.Frame(guard="none"),
    "guard_len must be from 0 to 32": lambda: otfs.Frame(guard_len=33),
    "needs guard 'cp'": lambda: otfs.Frame(waveform="ofdm"),
    "tx_window must have the shape": lambda: otfs.Frame(tx_window=np.ones(32)),
    "rx_window must be finite": lambda: otfs.Frame(rx_window=[[np.inf]]),
    "delays must be from 0": lambda: otfs.Paths(-1, 0, 1),
    "dopplers must be an array of real numbers": lambda: otfs.Paths(0, 1j, 1),
    "as gains has 2 paths": lambda: otfs.Paths([0], [0], [1, 1]),
    "gains must be finite": lambda: otfs.Paths(0, 0, np.nan),
    "tx_antennas must be from 1 to 8": lambda: otfs.Paths(0, 0, np.ones((1, 9, 1))),
    "delay must be from 0 to 4096 samples": lambda: detect_in(FRAME, otfs.Paths(1, 0, 1)),
    "max_doppler must be from 0 to 6000 Hz": lambda: otfs.Pilots(FRAME, 0, 7000),
    "take 35 delay bins": lambda: otfs.Pilots(FRAME, 1e-5, 0, tx_antennas=5),
    "tx_antennas must be from 1 to 2, not 3": lambda: otfs.Pilots(
        FRAME, 3e-5, 5000, kind="frame", tx_antennas=3
    ),
    "positions overlap": lambda: otfs.Pilots(
        FRAME, 1e-5, 1880, kind="frame", tx_antennas=2, positions=[(0, 0), (24, 27)]
    ),
    "laid out for another frame": lambda: detect_in(
        FRAME, pilots=otfs.Pilots(otfs.Frame(guard="cp"), 0, 0)
    ),
    r"grid must have the shape \[32, 32\]": lambda: otfs.modulate(GRID[1:], FRAME),
    r"bits must have the shape \[2048\]": lambda: otfs.map_bits([0, 1], FRAME),
    "bits must all be 0 or 1": lambda: otfs.map_bits(np.arange(2048), FRAME),
    "samples is for 2 antennas": lambda: otfs.apply_channel(np.ones((2, 9)), FRAME, PATH),
    "apply_ideal_channel": lambda: otfs.apply_channel(
        [1], otfs.Frame(pulse="ideal"), PATH
    ),
    "needs a frame with pulse 'ideal'": lambda: otfs.apply_ideal_channel(
        GRID, FRAME, PATH
    ),
    "noise_var must be 0 or more": lambda: otfs.detect(GRID, FRAME, PATH, -1),
    "seed must be a whole number": lambda: otfs.apply_channel(
        [1], FRAME, PATH, 1, seed=-1
    ),
    "bpsk, qpsk, 16qam, 64qam or 256qam": lambda: detect_in(FRAME, constellation="8psk"),
    "256 points, not 3": lambda: detect_in(FRAME, constellation=[0, 1, 2]),
    "method must be one of mp, ep, lmmse, mrc": lambda: detect_in(FRAME, method="zf"),
    "damping must be above 0 and at most 1": lambda: detect_in(FRAME, damping=0),
    "max_iterations must be from 1": lambda: detect_in(FRAME, max_iterations=0),
    "'mrc' needs guard 'zp'; 'ep'": lambda: detect_in(FRAME, method="mrc"),
    "only methods 'ep' and 'lmmse'": lambda: detect_in(otfs.Frame(tx_window=GRID)),
    "rx_window must have no value below": lambda: detect_in(
        otfs.Frame(rx_window=np.hanning(32)[:, None]), method="ep"
    ),
    "doppler_bins to be a power of two": lambda: otfs.Frame(8, 6, waveform="otsm"),
    "needs guard 'rcp'": lambda: otfs.Frame(guard="cp", waveform="afdm"),
    "chirps of waveform 'afdm', not of 'otfs'": lambda: otfs.Frame(c1=0.1),
    "'afdm' has no pilots": lambda: otfs.Pilots(otfs.Frame(waveform="afdm"), 0, 0),
    "'scattered' are for waveform 'ofdm'": lambda: otfs.Pilots(OFDM, 0, 0),
    "must divide delay_bins": lambda: otfs.Pilots(
        OFDM, 0, 0, kind="scattered", spacing=(2, 3)
    ),
    "spacing in symbols, for this max_doppler": lambda: otfs.Pilots(
        OFDM, 0, 2000, kind="scattered", spacing=(7, 2)
    ),
    "'onetap' needs waveform 'ofdm'": lambda: detect_in(FRAME, method="onetap"),
    "'ep' and 'lmmse'": lambda: detect_in(otfs.Frame(waveform="otsm")),
    "one for each of the 1 receive": lambda: otfs.detect(GRID, FRAME, PATH, [1, 1]),
    "priors must be 2 finite LLRs": lambda: otfs.demap([1], 1, priors=[0]),
    "symbols must be finite": lambda: otfs.demap([np.nan], 1),
    "holds up to 8448 info_bits": lambda: otfs.Ldpc(9000, 18000),
    "multiple of bits_per_symbol": lambda: otfs.Ldpc(40, 121, bits_per_symbol=2),
    "80 values along its last axis": lambda: otfs.Ldpc(40, 80).decode([0] * 40),
    "llr must hold no NaN": lambda: otfs.Ldpc(40, 80).decode([np.nan] * 80),
    "signal_rate must be a number": lambda: otfs.resampler(
        signal_rate="2M", radio_rate=2e6
    ),
    "radio_rate must be a real": lambda: otfs.resampler(signal_rate=2e6, radio_rate="2M"),
    "antennas must be a whole number": lambda: otfs.resampler(
        signal_rate=2e6, radio_rate=2e6, antennas=1.5
    ),
    "domain must be one of grid, time": lambda: otfs.channel_matrix(
        FRAME, PATH, domain="frequency"
    ),
    "ideal pulses have no samples, so": lambda: otfs.channel_matrix(
        otfs.Frame(pulse="ideal"), PATH, domain="time"
    ),
    "the limit is 2 GiB": lambda: detect_in(
        otfs.Frame(1024, 1024, 1, "cp", 900),
        otfs.Paths(range(900), [0] * 900, [1] * 900),
        method="ep",
    ),
}


@pytest.mark.parametrize("message", REFUSALS)
def test_bad_input_is_refused_with_its_cause(message):
    with pytest.raises(ValueError, match=message):
        REFUSALS[message]()
