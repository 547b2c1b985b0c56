# SPDX-License-Identifier: GPL-3.0-or-later
"""The train, satellite and vehicle models against their formulas."""

import json
from pathlib import Path

import numpy as np
import pmt
import pytest
from flowgraphs import wait_for
from gnuradio import blocks, gr, otfs, pdu
from numpy.testing import assert_allclose
from scipy.integrate import cumulative_trapezoid
from scipy.special import j0, struve

LIGHT = 299_792_458
# Ds and Dmin in metres, the speed in km/h, and the largest Doppler in Hz.
SINGLE_TAPS = {
    "HST-1": (1000, 50, 350, 1340),
    "HST-3": (300, 2, 300, 1150),
    "HST-1-500a": (1000, 50, 500, 1944),
    "HST-3-500a": (300, 2, 500, 1944),
    "HST-1-500b": (1000, 50, 500, 1750),
    "HST-3-500b": (300, 2, 500, 1750),
    "HST-750": (300, 2, 300, 750),
}
NETWORKS = {
    "HST-SFN": (1000, 50, 350, 872),
    "HST-SFN-NR": (700, 150, 500, 870),
    "HST-DPS": (700, 150, 500, 870),
    "HST-DPS-30k": (700, 150, 500, 1667),
}
# Delays in ns, powers in dB and Dopplers in Hz.
VEHICLES = {
    "rural-LOS": ([0, 83, 183], [0, -14, -17], [0, 492, -295]),
    "urban-approaching-LOS": ([0, 117, 183, 333], [0, -8, -10, -15], [0, 236, -157, 492]),
    "urban-crossing-NLOS": ([0, 267, 400, 533], [0, -3, -5, -10], [0, 295, -98, 591]),
    "highway-LOS": ([0, 100, 167, 500], [0, -10, -15, -20], [0, 689, -492, 886]),
    "highway-NLOS": ([0, 200, 433, 700], [0, -2, -5, -7], [0, 689, -492, 886]),
}
NANOSECONDS = otfs.Frame(8, 1, 1e9, "rzp", 0)


def carrier_through(stream, profile, count, **options):
    """What the emulator makes of a constant input."""
    emulator = otfs.channel_emulator(stream, profile, **options)
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_c([1] * 4096, True)
    flowgraph.connect(source, blocks.head(8, count), emulator, sink)
    flowgraph.run()
    return np.array(sink.data())


def integral(doppler, time):
    return np.exp(2j * np.pi * cumulative_trapezoid(doppler, time, initial=0))


def single_tap_doppler(name, time):
    ds, dmin, kmh, fd = SINGLE_TAPS[name]
    y = kmh / 3.6 * time % (2 * ds)
    along = np.where(y <= ds, ds / 2 - y, y - 1.5 * ds)
    return fd * along / np.hypot(dmin, along)


def heads(name, time):
    """[time, head]: the power shares, Dopplers, delays and phases of those in reach."""
    ds, dmin, kmh, fd = NETWORKS[name]
    ahead = np.arange(-3, 9) * ds + 1j * dmin - kmh / 3.6 * time[:, None]
    nearest = np.sort(np.argsort(abs(ahead))[:, : 4 if "SFN" in name else 1])
    ahead = np.take_along_axis(ahead, nearest, 1)
    d = abs(ahead)
    shares = d**-2 / (d**-2).sum(axis=1, keepdims=True)
    return shares, fd * ahead.real / d, d / LIGHT, -2 * np.pi * fd * d / (kmh / 3.6)


@pytest.mark.parametrize("name", SINGLE_TAPS)
def test_a_single_tap_has_its_doppler_course(name):
    frame, profile = otfs.Frame(8, 1, 1e7, "rzp", 0), otfs.Profile(name)
    times = np.linspace(0, 45, 300)
    drawn = [profile.draw(frame, time=time) for time in times]
    assert_allclose(
        [paths.dopplers.item() for paths in drawn],
        single_tap_doppler(name, times),
        atol=0.1,
    )
    assert_allclose([abs(paths.gains.item()) for paths in drawn], 1, rtol=1e-6)
    assert profile.max_doppler == pytest.approx(SINGLE_TAPS[name][3])


def test_a_stream_has_the_integral_of_the_trains_doppler_as_its_phase():
    time = np.arange(200_000) / 20e3
    wanted = integral(single_tap_doppler("HST-3-500a", time), time)
    assert_allclose(
        carrier_through(20e3, otfs.Profile("HST-3-500a"), len(time)), wanted, atol=3e-3
    )


def test_frames_follow_the_train_with_no_step_in_phase():
    frame = otfs.Frame(8, 4, 20e3, "cp", 2)
    time = np.arange(60_000) / 20e3
    wanted = integral(single_tap_doppler("HST-3", time), time)
    received = carrier_through(frame, otfs.Profile("HST-3"), len(time))
    # The frame's t = 0 comes after its prefix of two samples.
    turned = received[2:] / wanted[:-2]
    assert_allclose(turned[frame.frame_len - 2 :: frame.frame_len], 1, atol=1e-3)
    assert abs(np.diff(turned)).max() < 0.02


@pytest.mark.parametrize("name", NETWORKS)
def test_the_heads_of_a_network_have_their_formulas(name):
    frame, profile = otfs.Frame(8, 1, 1e8, "rzp", 0), otfs.Profile(name)
    times = np.linspace(0.01, 22, 200)
    drawn = [profile.draw(frame, time=time) for time in times]
    shares, dopplers, delays, phases = heads(name, times)
    gains = np.array([paths.gains[0, 0] for paths in drawn])
    gains *= np.exp(-2j * np.pi * dopplers * delays)
    assert_allclose([paths.dopplers for paths in drawn], dopplers, atol=0.05)
    assert_allclose([paths.delays for paths in drawn], delays, atol=1e-12)
    gains /= np.linalg.norm(gains, axis=1, keepdims=True)
    assert_allclose(gains, np.sqrt(shares) * np.exp(1j * phases), atol=1e-4)
    assert 0 < (profile.max_delay(frame) - delays.max()) * 1e8 < 6


@pytest.mark.parametrize("name", ["HST-SFN-NR", "HST-DPS-30k"])
def test_a_stream_hears_the_sum_of_the_heads(name):
    time = np.arange(60_000) / 10e3
    shares, _, _, phases = heads(name, time)
    wanted = (np.sqrt(shares) * np.exp(1j * phases)).sum(axis=1)
    received = carrier_through(10e3, otfs.Profile(name), len(time), samples_per_symbol=2)
    wrong = abs(received - wanted)[5:] > 5e-3
    assert wrong.sum() <= 1  # a handover may fall within one sample


def test_a_train_is_drawn_all_along_its_track_at_unit_power():
    frame, profile = otfs.Frame(16, 1, 960e3, "rzp", 0), otfs.Profile("HST-DPS")
    drawn = [profile.draw(frame, seed=seed) for seed in range(500)]
    wanted = heads("HST-DPS", np.linspace(0, 700 / (500 / 3.6), 2000))[1]
    found = [paths.dopplers.item() for paths in drawn]
    deciles = [0.1, 0.3, 0.7, 0.9]
    assert_allclose(np.quantile(found, deciles), np.quantile(wanted, deciles), atol=90)
    echoes = [otfs.apply_channel(np.eye(1, 16)[0], frame, paths) for paths in drawn]
    assert_allclose(np.linalg.norm(echoes, axis=1), 1, atol=1e-4)


def test_a_train_that_changes_speed_keeps_its_place():
    emulator = otfs.channel_emulator(20e3, otfs.Profile("HST-1"))
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    source = pdu.pdu_to_tagged_stream(gr.types.complex_t, "packet_len")
    flowgraph.connect(source, emulator, sink)

    def feed(total):
        for _ in range(20):
            ones = pmt.cons(pmt.PMT_NIL, pmt.make_c32vector(1000, 1))
            source.to_basic_block()._post(pmt.intern("pdus"), ones)
        wait_for(lambda: len(sink.data()) > total - 1000)

    flowgraph.start()
    feed(20_000)
    emulator.set_speed(0)
    feed(40_000)
    flowgraph.stop()
    flowgraph.wait()
    received = np.array(sink.data())
    time = np.arange(len(received)) / 20e3
    moving = abs(received - integral(single_tap_doppler("HST-1", time), time)) < 1e-2
    last = np.argmin(moving) - 1
    assert 19_000 <= last < 25_000
    assert_allclose(received[last:], received[last], atol=2e-2)


@pytest.mark.parametrize(
    ("satellite", "ppm", "ppm_a_second"),
    [("LEO-600", 24, 0.27), ("LEO-1200", 21, 0.13), ("GEO", 0.93, 4.5e-5)],
)
def test_a_satellite_shifts_every_path(satellite, ppm, ppm_a_second):
    options = {"name": "NTN-TDL-D", "speed": 50, "carrier": 2e9}
    still, passing = otfs.Profile(**options), otfs.Profile(**options, satellite=satellite)
    shift, rate = ppm * 2e3, ppm_a_second * 2e3
    assert passing.max_doppler == pytest.approx(still.max_doppler + shift)
    frame, turn = otfs.Frame(), 2 * shift / rate
    for time, wanted in [(0, shift), (9, shift - 9 * rate), (1.25 * turn, -shift / 2)]:
        own, both = (p.draw(frame, seed=1, time=time).dopplers for p in (still, passing))
        assert_allclose(both - own, wanted, atol=rate * frame.duration + 1e-3)


@pytest.mark.parametrize("rate", [192e3, 15.36e6])
def test_a_stream_has_the_satellites_chirp_on_top_of_its_fading(rate):
    options = {"name": "NTN-TDL-C", "speed": 50, "carrier": 2e9}
    still, passing = (
        carrier_through(
            rate, otfs.Profile(**options, **more), 150_000, samples_per_symbol=2
        )
        for more in ({}, {"satellite": "LEO-600"})
    )
    time = np.arange(len(still)) / rate
    chirp = np.exp(2j * np.pi * (48e3 * time - 540 * time**2 / 2))
    assert_allclose(passing, still * chirp, atol=1e-3)


@pytest.mark.parametrize(
    ("letter", "k_factor_db"), [("A", None), ("B", None), ("C", 10.224), ("D", 11.707)]
)
def test_ntn_tables_have_their_spread_and_k_factor(letter, k_factor_db):
    profile = otfs.Profile(f"NTN-TDL-{letter}", delay_spread=200e-9, on_grid="delay")
    paths = profile.draw(NANOSECONDS, seed=0)
    powers = abs(paths.gains[0, 0]) ** 2
    spread = np.sqrt(np.cov(paths.delays, aweights=powers, ddof=0))
    assert spread == pytest.approx(200e-9, rel=0.005)
    first = powers[paths.delays == 0]
    assert len(first) == 32 + (k_factor_db is not None)
    if k_factor_db:
        assert 10 * np.log10(first[0] / first[1:].sum()) == pytest.approx(k_factor_db)


def test_ntn_tables_are_those_of_the_reference():
    source = Path(__file__).parents[2] / "shared" / "mobile-profiles.json"
    if not source.exists():
        pytest.skip("the reference tables are not beside the checkout")
    for name, table in json.loads(source.read_text())["ntn_tdl"]["profiles"].items():
        paths = otfs.Profile(name, delay_spread=1e-7, on_grid="delay").draw(NANOSECONDS)
        taps = np.rint(np.multiply(table["normalized_delay"], 100)).astype(int)
        wanted = np.bincount(taps, 10 ** (np.array(table["power_db"]) / 10))
        found = np.bincount(
            np.rint(paths.delays * 1e9).astype(int), abs(paths.gains[0, 0]) ** 2
        )
        assert_allclose(found, wanted / wanted.sum(), rtol=1e-4)


@pytest.mark.parametrize("name", VEHICLES)
@pytest.mark.parametrize("spectrum", [None, "single"])
def test_vehicles_have_a_static_tap_and_half_a_jakes_spectrum(name, spectrum):
    profile = otfs.Profile(f"V2V-{name}", spectrum=spectrum)
    drawn = [profile.draw(NANOSECONDS, rx_antennas=8, seed=seed) for seed in range(800)]
    delays, levels, dopplers = map(np.array, VEHICLES[name])
    shares = 10 ** (levels / 10) / (10 ** (levels / 10)).sum()
    powers = np.array([(abs(paths.gains) ** 2).mean(axis=(0, 1)) for paths in drawn])
    shifts = np.array([paths.dopplers for paths in drawn])
    assert_allclose(powers[:, 0], shares[0], rtol=1e-5)
    lags = np.linspace(0, 3e-3, 7)
    for delay, share, doppler in zip(delays, shares, dopplers, strict=True):
        own = np.rint(drawn[0].delays * 1e9) == delay
        turns = np.exp(2j * np.pi * shifts[:, own, None] * lags)
        found = (powers[:, own, None] * turns).sum(axis=1).mean(axis=0) / share
        # The transform of 2 / (pi sqrt(fd^2 - f^2)) between 0 and fd.
        angle = 2 * np.pi * doppler * lags
        wanted = j0(angle) + 1j * struve(0, angle)
        assert_allclose(found, wanted, atol=0.1 if spectrum else 0.005)
