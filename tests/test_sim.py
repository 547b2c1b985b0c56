# SPDX-License-Identifier: GPL-3.0-or-later
"""The simulator from Python, against closed forms and reference error rates."""

import dataclasses
import json
import math
from pathlib import Path

import numpy as np
import pytest
from gnuradio import otfs
from gnuradio.otfs._app.paper.claims import snr_at
from gnuradio.otfs._sim.bound import matched_filter_ber
from scipy.special import comb, erfc
from scipy.stats import binom

DATA = Path(__file__).parent / "data"
SMALL = {"delay_bins": 16, "doppler_bins": 8, "sample_rate": 240e3}


def run(link, snr_db, **options):
    return otfs.Sweep(link, snr_db, **options).run(workers=1).points


def counts(sweep):
    return [dataclasses.replace(point, detect_seconds=0) for point in sweep.points]


def q(x):
    return erfc(x / np.sqrt(2)) / 2


def awgn_ber(constellation, snr):
    if constellation in ("bpsk", "qpsk"):
        return q(np.sqrt(2 * snr if constellation == "bpsk" else snr))
    if constellation == "16qam":
        return np.dot([3, 2, -1], q(np.array([1, 3, 5]) * np.sqrt(snr / 5))) / 4
    return (
        np.dot([7, 6, -1, 1, -1], q(np.array([1, 3, 5, 9, 13]) * np.sqrt(snr / 21))) / 12
    )


@pytest.mark.parametrize("waveform", ["otfs", "ofdm"])
@pytest.mark.parametrize("detector", ["mp", "ep"])
@pytest.mark.parametrize(
    ("constellation", "snr_db"), [("bpsk", 2), ("qpsk", 5), ("16qam", 10), ("64qam", 15)]
)
def test_awgn_matches_the_closed_form(constellation, snr_db, detector, waveform):
    link = otfs.Link(
        channel="AWGN", constellation=constellation, detector=detector, waveform=waveform
    )
    wanted = awgn_ber(constellation, 10 ** (snr_db / 10))
    assert run(link, snr_db, frames=100)[0].ber == pytest.approx(wanted, rel=0.06)
    assert matched_filter_ber(link, snr_db) == pytest.approx(wanted)


@pytest.mark.parametrize(("tx", "rx", "gain"), [(2, 2, 1), (1, 2, 2)])
def test_snr_is_per_receive_antenna(tx, rx, gain):
    link = otfs.Link(channel="awgn", tx_antennas=tx, rx_antennas=rx)
    assert run(link, 0, frames=50)[0].ber == pytest.approx(
        awgn_ber("qpsk", gain), rel=0.05
    )


@pytest.mark.parametrize(("antennas", "wanted"), [(1, 3.9e-2), (2, 3.0e-2), (3, 2.7e-2)])
def test_the_papers_link_has_the_reference_error_rate(antennas, wanted):
    link = otfs.Link("paper", tx_antennas=antennas, rx_antennas=antennas)
    assert run(link, 4, frames=600 // antennas)[0].ber == pytest.approx(wanted, rel=0.15)


@pytest.mark.parametrize(
    ("options", "branches", "snr_share"),
    [
        ({}, 10, 1 / 10),
        ({"tx_antennas": 1}, 10, 1 / 5),
        ({"rx_correlation": 1}, 5, 1 / 5),
    ],
)
def test_the_bound_is_maximum_ratio_combining(options, branches, snr_share):
    snr = 10 * snr_share
    p = (1 - np.sqrt(snr / (1 + snr))) / 2
    k = np.arange(branches)
    wanted = p**branches * (comb(branches - 1 + k, k) * (1 - p) ** k).sum()
    assert matched_filter_ber(otfs.Link("paper", **options), 10) == pytest.approx(wanted)


def test_no_bound_is_given_off_the_grid():
    assert matched_filter_ber(otfs.Link("eva"), 10) is None


def test_ofdm_has_the_channels_of_otfs_and_floors_as_in_the_paper():
    link = otfs.Link("paper", waveform="ofdm")
    ours, theirs = otfs.Link("paper")._channel.paths(7, 0), link._channel.paths(7, 0)
    assert np.array_equal(ours.gains, theirs.gains)
    assert np.array_equal(ours.dopplers, theirs.dopplers)
    assert link.frame.guard_len == 4
    assert 5e-3 < run(link, 30, frames=30)[0].ber < 4e-2


def test_receivers_get_the_same_bits_and_noise():
    # Over AWGN every detector is a slicer, so equal draws give equal counts.
    links = [otfs.Link(channel="awgn", detector=name) for name in ("mp", "ep", "lmmse")]
    errors = [run(link, 3, frames=20)[0].bit_errors for link in links]
    assert max(errors) - min(errors) <= 2
    assert abs(run(links[0], 3, frames=20, seed=1)[0].bit_errors - errors[0]) > 2


def test_pilots_are_left_out_of_the_ber_and_their_estimate_serves():
    perfect = run(otfs.Link("eva"), 10, frames=60)[0]
    estimated = run(otfs.Link("eva", csi="estimated"), 10, frames=60)[0]
    assert perfect.bits == estimated.bits == 60 * 2 * 32 * (64 - 15)
    assert perfect.ber < estimated.ber < 1.6 * perfect.ber
    assert perfect.estimation_error is None
    assert 0 < estimated.estimation_error < 0.05


def test_a_pilot_frame_serves_later_frames():
    link = otfs.Link(csi="estimated", data_frames=8, guard="cp")
    assert run(link, 30, frames=16)[0].estimation_error < 1e-4


def test_pilot_snr_sets_the_estimation_error():
    def errors(**options):
        link = otfs.Link("paper", csi="estimated", max_iterations=1, **options)
        return [point.estimation_error for point in run(link, [10, 20], frames=100)]

    # Five taps, each with the noise of one bin over a pilot with the energy of 1,024.
    at_10_db = 5 * 0.2 / 1024
    assert errors() == pytest.approx([at_10_db, at_10_db / 10], rel=0.5)
    assert errors(pilot_snr_db=10) == pytest.approx([errors()[0]] * 2, rel=0.01)
    assert errors(pilot_power_db=-10)[1] == pytest.approx(errors()[0], rel=0.01)


def test_a_point_stops_on_the_frame_that_makes_enough_errors():
    link = otfs.Link(**SMALL)
    point, clean = run(link, [14, math.inf], frames=300, frame_errors=20)
    assert point.frame_errors == 20
    assert run(link, 14, frames=point.frames - 1)[0].frame_errors == 19
    assert clean.frames == 300 or clean.frame_errors == 20


@pytest.mark.parametrize("suffix", [".json", ".CSV"])
def test_workers_and_resuming_do_not_change_the_counts(tmp_path, suffix):
    table = tmp_path / "table.csv"
    table.write_text("delay_us,power_db,k_db\n0,0,inf\n5,-3,\n")
    link = otfs.Link(channel=table, csi="estimated", delay_bins=32, doppler_bins=8)
    rule = {"frames": 250, "frame_errors": 60}
    whole = otfs.Sweep(link, [6, 16, math.inf], **rule).run(workers=1)
    assert counts(otfs.Sweep(link, [6, 16, math.inf], **rule).run(workers=3)) == counts(
        whole
    )

    path = tmp_path / f"result{suffix}"
    part = otfs.Sweep(link, [6, math.inf], frames=37).run(workers=2, output=path)
    table.unlink()
    loaded = otfs.Sweep.load(path)
    assert (loaded.link, loaded.points, loaded.complete) == (link, part.points, True)
    longer = loaded.extended(16, **rule)
    assert not longer.complete
    assert counts(longer.run(workers=2)) == counts(whole)


def test_intervals_cover_the_true_ber_when_errors_come_in_bursts():
    random = np.random.default_rng(0)
    covered, widths = 0, []
    for _ in range(400):
        errors = (random.random(2000) < 0.03) * random.geometric(1 / 20, 2000)
        point = otfs.Point(
            snr_db=0,
            frames=2000,
            bits=2000 * 2048,
            bit_errors=int(errors.sum()),
            total_squared_bit_errors=int(errors @ errors),
        )
        low, high = point.ber_interval
        covered += low < 0.03 * 20 / 2048 < high
        widths.append(high / low)
    assert 0.92 < covered / 400 < 0.99
    assert np.median(widths) > 1.8  # independent bits would give 1.12


def test_fer_intervals_are_binomial():
    low, high = otfs.Point(snr_db=0, frames=50, frame_errors=3).fer_interval
    assert [binom.sf(2, 50, low), binom.cdf(3, 50, high)] == pytest.approx([0.025] * 2)
    low, high = otfs.Point(snr_db=0, frames=1000, bits=10**6).ber_interval
    assert (low, binom.pmf(0, 1000, high)) == pytest.approx((0, 0.05))


@pytest.mark.parametrize("name", ["sim-v1.json", "sim-v1.csv"])
def test_version_1_result_files_load_and_resume(name):
    sweep = otfs.Sweep.load(DATA / name)
    stored = json.loads((DATA / "sim-v1.json").read_text())
    assert stored["settings"].items() >= {"channel": "table.csv", "seed": 5}.items()
    assert sweep.link.settings["channel_table"] == stored["settings"]["channel_table"]
    for point, record in zip(sweep.points, stored["points"], strict=True):
        assert (point.frames, point.ber) == (record["frames"], record["ber"])
        assert point.ber_interval == pytest.approx(
            (record["ber_low"], record["ber_high"])
        )
    assert sweep.extended(frames=25).run(workers=1).points[0].frames == 25


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 2', "format version 2"),
        ('"gr-otfs-sim"', '"other"', "not a result file"),
        ('"seed"', '"sead"', "lacks 'seed'"),
        ('"frames": 20', '"frames": -20', "frames cannot be -20"),
        ('"frames": 20', '"frames": 0', "contradict"),
        ("]\n}", "", "damaged"),
    ],
)
def test_a_bad_result_file_is_refused(tmp_path, old, new, message):
    path = tmp_path / "bad.json"
    path.write_text((DATA / "sim-v1.json").read_text().replace(old, new))
    with pytest.raises(ValueError, match=f"bad.json: .*{message}"):
        otfs.Sweep.load(path)


def test_the_plot_has_the_points_the_bound_and_no_errors_on_its_edge():
    from matplotlib.figure import Figure

    sweep = otfs.Sweep(otfs.Link(channel="awgn"), [0, 6, 20], frames=20).run(workers=1)
    axes = sweep.plot(Figure().subplots())
    lines = {line.get_marker(): line.get_xydata() for line in reversed(axes.lines)}
    assert lines["o"].tolist() == [[p.snr_db, p.ber] for p in sweep.points[:2]]
    clean = next(line for line in axes.lines if line.get_marker() == "v")
    drawn = (clean.get_transform() - axes.transData).transform(clean.get_xydata())
    assert drawn[0, 0] == pytest.approx(20) and axes.get_xlim()[1] > 20
    assert axes.get_ylim()[0] < drawn[0, 1] < sweep.points[1].ber
    snr_db, ber = lines[""].T
    np.testing.assert_allclose(ber, awgn_ber("qpsk", 10 ** (snr_db / 10)), rtol=1e-5)


def test_a_profile_may_be_given_whole_or_by_its_settings():
    profile = otfs.Profile("TDL-C", speed=120, delay_spread=300e-9)
    named = otfs.Link("eva", channel="tdl-c", speed=30, delay_spread=300e-9)
    assert otfs.Link("eva", channel=profile, speed=30) == named
    assert otfs.Link("eva", channel=profile) != named


def test_crossings_are_interpolated_on_a_log_scale():
    curve = [(10, 1000), (12, 10), (14, 0)]
    points = [otfs.Point(snr_db=s, bits=10**7, bit_errors=e) for s, e in curve]
    assert snr_at(points, 1e-5) == pytest.approx(11)
    assert math.isnan(snr_at(points, 1e-7))
