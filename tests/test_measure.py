# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs measure through recordings."""

import hashlib
import json
from pathlib import Path

import air_channel as air
import numpy as np
import pytest
from burst_link import between_cheap_radios
from gnuradio import otfs
from gnuradio.otfs._app.measure.plan import Plan
from measured import Measurement, command
from scipy.special import erfc

PAPER = "--preset paper --pulse rectangular --csi estimated"
EVA = "--preset eva --csi estimated"
BURST = 40_762  # samples in a full one of that link
KEPT = Path(__file__).parent / "data" / "measure-v1.sigmf-meta"


@pytest.fixture
def rng():
    return np.random.default_rng(1)


@pytest.fixture(scope="module")
def eva(tmp_path_factory):
    """Three bursts of eight frames, and one of two."""
    return Measurement(tmp_path_factory.mktemp("eva"), EVA, "--frames 26 --seed 3")


def heard(sent, snr_db, rng, samples=None):
    samples = sent.samples if samples is None else samples
    return between_cheap_radios(samples, sent.rate, sent.power, snr_db, rng)


def ber_of(link, snr_db, frames):
    return otfs.Sweep(link, snr_db, frames=frames).run(workers=1).points[0].ber


def test_a_recording_needs_no_options_and_gives_a_result_of_sims(tmp_path):
    sent = Measurement(tmp_path, PAPER, "--seed 5 --frames 10")
    assert sent.rate == 960e3
    result = tmp_path / "result.csv"
    given = command("measure rx --json", sent.path, PAPER, "--seed 5")
    assert not given.err
    assert (
        "2 bursts received, 0 missed"
        in command("measure rx", sent.path, "-o", result).out
    )
    (point,) = otfs.Sweep.load(result).points
    assert (point.frames, point.bits, point.bit_errors) == (10, 20480, 0)
    assert point.snr_db == pytest.approx(given.point["snr_db"])
    assert point.extra["bursts_missed"] == 0
    assert otfs.Sweep.from_dict(json.loads(given.out)).measured


def test_the_kept_recording_decodes():
    point = command("measure rx --json", KEPT).point
    assert (point["frames"], point["bits"], point["bit_errors"]) == (3, 3 * 512, 0)
    assert point["frequency_offset"] == pytest.approx(9e3, abs=500)


def test_the_bits_follow_the_manuals_rule():
    stream = hashlib.shake_128(b"7 12").digest(256)
    assert np.packbits(Plan(otfs.Link(), 7, None).bits(12)).tobytes() == stream


@pytest.mark.parametrize(
    "link",
    [
        f"{EVA} --code ldpc --constellation 16qam",
        f"{EVA} --code convolutional --waveform ofdm --antennas 2x2 --doppler-bins 14",
        f"{EVA} --waveform otsm --guard zp",
        f"{PAPER} --code ldpc --data-frames 2 --antennas 3x3",
        f"{PAPER} --waveform ofdm --detector ep",
        "--channel awgn --estimator plain --guard rzp",
    ],
)
def test_any_link_that_a_radio_can_send(tmp_path, rng, link):
    sent = Measurement(tmp_path, link, "--frames 3")
    point = sent.receive(heard(sent, 25, rng)).point
    assert (point["frames"], point["frame_errors"]) == (3, 0)
    assert point["bits"] == sent.report["bits"]
    # Each antenna hears one sender, and so its share of their power.
    assert point["snr_db"] == pytest.approx(25 - 10 * np.log10(len(sent.samples)), abs=1)


def test_snr_and_ber_agree_with_the_closed_form(eva, rng):
    point = eva.receive(heard(eva, 7, rng)).point
    assert point["snr_db"] == pytest.approx(7, abs=0.3)
    exact, with_loss = (erfc(np.sqrt(10 ** (db / 10) / 2)) / 2 for db in (7, 6))
    assert exact < point["ber"] < with_loss


def test_eva_comes_within_a_decibel_of_sim(tmp_path, rng):
    sent = Measurement(tmp_path, EVA, "--frames 80")
    faded = air.through_eva(sent.samples, sent.rate, 1853, rng)
    point = sent.receive(heard(sent, 8, rng, faded)).point
    assert point["frames"] == 80
    link = otfs.Link("eva", csi="estimated", spectrum="jakes")
    assert ber_of(link, 9, 80) < point["ber"] < ber_of(link, 7, 80)


@pytest.mark.parametrize("back_off_db", [3, 6])
def test_the_snr_counts_distortion(eva, rng, back_off_db):
    clean = eva.samples[:, :BURST]
    bent = air.compressed(clean, eva.power, back_off_db)
    x, y = (part[0, 4000:38_000].reshape(-1) for part in (clean, bent))
    gain = np.vdot(x, y) / np.vdot(x, x)
    true_db = 10 * np.log10(np.var(gain * x) / np.var(y - gain * x))
    done = eva.receive(heard(eva, 45, rng, bent), "--frames 8")
    assert done.point["snr_db"] == pytest.approx(true_db, abs=2)
    assert "compressed" in done.err


@pytest.mark.parametrize(
    ("lost", "frames"), [([0], 18), ([1, 2], 10), ([3], 24), ([0, 2, 3], 8)]
)
def test_missed_bursts_are_counted_apart(eva, rng, lost, frames):
    samples = eva.samples.copy()
    for burst in lost:
        samples[:, burst * BURST : (burst + 1) * BURST] = 0
    done = eva.receive(heard(eva, 20, rng, samples))
    counts = "frames", "frames_missed", "bursts_missed", "bit_errors"
    assert [done.point[key] for key in counts] == [frames, 26 - frames, len(lost), 0]
    assert f"{len(lost)} of 4 bursts were missed" in done.err


def test_a_sender_may_start_again_and_a_recording_end_in_a_burst(eva, rng):
    samples = np.hstack([eva.samples, eva.samples[:, :60_000]])
    done = eva.receive(heard(eva, 20, rng, samples))
    counts = "frames", "bursts_missed", "bit_errors"
    assert [done.point[key] for key in counts] == [26 + 8, 3, 0]
    assert "cut short" in done.err


def test_raw_samples_at_another_rate(tmp_path):
    raw, link = tmp_path / "raw.cs16", f"{EVA} --radio-rate 2.5M --seed 9"
    command("measure tx --frames 2 --offset 200k -o", raw, link)
    point = command("measure rx --json --offset 200k", raw, link).point
    assert (point["frames"], point["bit_errors"]) == (2, 0)
    misread = command("measure rx --offset 200k --format ci8", raw, link, status=1)
    assert "--format ci16" in misread.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [("--seed 4", "--seed"), ("--constellation 16qam", "--seed"), ("--guard zp", "cp 7")],
)
def test_other_options_than_the_senders_fail_and_say_why(eva, options, cause):
    done = command("measure rx --frames 2", eva.path, options, status=1)
    warning, error = done.err.splitlines()
    assert f"using {options}, not the stored" in warning
    assert cause in error


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda x, rng: air.gaussian(rng, *x.shape), "only noise"),
        (lambda x, rng: air.detuned(x, 1.92e6, -250e3), "lower --offset by 240 kHz"),
        (lambda x, rng: air.detuned(x, 1, 0, -2e5), "768k symbols a second"),
        (lambda x, rng: x[:, 4000:], "not from measure tx"),
        (lambda x, rng: x[:, :20_000], "cut short"),
        (lambda x, rng: x * (np.arange(x.shape[1]) < 720), "headers fail"),
    ],
)
def test_no_frame_is_a_failure_with_its_cause(eva, rng, change, cause):
    done = eva.receive(heard(eva, 20, rng, change(eva.samples[:, :BURST], rng)), status=1)
    (line,) = done.err.splitlines()
    assert cause in line
    assert (done.point["frames"], done.point["bursts_missed"]) == (0, 4)


@pytest.mark.parametrize(
    ("frequency", "ppm", "cause"),
    [(90e3, 0, "raise --offset"), (0, -2e5, "384k symbols"), (0, 1e5, "528k symbols")],
)
def test_pilot_frames_do_not_pass_for_another_rate(tmp_path, rng, frequency, ppm, cause):
    sent = Measurement(tmp_path, PAPER, "--frames 8")
    moved = air.detuned(sent.samples, sent.rate, frequency, ppm)
    assert cause in sent.receive(heard(sent, 20, rng, moved), status=1).err


@pytest.mark.parametrize("sign", [1, -1])
def test_the_offsets_that_rx_bears_and_swapped_i_and_q(tmp_path, rng, sign):
    sent = Measurement(tmp_path, EVA, "--constellation 16qam --frames 2")
    moved = air.detuned(
        np.pad(sent.samples, [(0, 0), (500, 500)]), sent.rate, sign * 150e3, sign * 120
    )
    point = sent.receive(air.swapped(air.noisy(moved, sent.power, 28, rng))).point
    assert (point["frames"], point["bit_errors"]) == (2, 0)


def test_an_echo_beyond_the_guard_is_named(eva, rng):
    gains = np.array([[[0.9, 0.4]]])
    echoed = air.through_paths(
        eva.samples[:, :BURST], eva.rate, [0, 11e-6], [0, 0], gains
    )
    assert "--guard-len" in eva.receive(heard(eva, 25, rng, echoed), "--frames 8").err


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ("tx --preset paper --csi estimated", "--pulse rectangular"),
        ("tx --preset eva", "--csi estimated"),
        ("tx --waveform afdm", "--waveform to otfs"),
        (f"tx {EVA} --pilot-snr-db 30", "--pilot-power-db"),
        (f"tx {EVA} --frames 0", "--frames"),
        (f"tx {EVA} --offset 900k", "--radio-rate"),
        ("rx --csi perfect", "--csi estimated"),
        (
            "rx --preset eva --csi estimated --waveform ofdm --save-channel c",
            "--waveform otfs",
        ),
    ],
)
def test_refusals_name_a_remedy(tmp_path, monkeypatch, options, remedy):
    monkeypatch.chdir(tmp_path)
    files = ["-o a.sigmf-meta"] if options.startswith("tx") else [KEPT]
    assert remedy in command("measure", options, *files, status=2).err.splitlines()[-1]
    assert not list(tmp_path.iterdir())


def test_defaults_leave_room_and_options_are_kept(tmp_path):
    def settings(options):
        found = Measurement(tmp_path, options, "--frames 1").report["settings"]
        delay = round(found["pilot_max_delay"] * found["sample_rate"])
        return found["guard_len"], delay, round(found["pilot_max_doppler"])

    assert settings(PAPER) == (8, 8, 2181)
    assert settings(EVA) == (7, 7, 2153)
    assert settings("--channel awgn --csi estimated") == (6, 6, 300)
    assert settings(f"{PAPER} --guard-len 5 --pilot-max-doppler 1k") == (5, 5, 1000)
    assert settings(f"{PAPER} --pilot-max-delay 25u") == (12, 12, 2181)


def test_nothing_is_overwritten(tmp_path):
    first = Measurement(tmp_path, EVA, "--frames 1 --seed 1")
    Measurement(tmp_path, EVA, "--frames 2 --seed 2")
    outputs = tmp_path / "result.json", tmp_path / "channel.json"
    for path in outputs:
        path.write_text("precious")
    earlier = first.path.with_stem("sent.1")
    done = command(
        "measure rx --json", earlier, "-o", outputs[0], "--save-channel", outputs[1]
    )
    assert (done.point["frames"], done.point["bit_errors"]) == (1, 0)
    for path in outputs:
        assert path.with_stem(f"{path.stem}.1").read_text() == "precious"
    assert "overwrite" in command("measure rx", earlier, "-o", earlier, status=2).err


@pytest.mark.parametrize(
    "change",
    [{"format_version": 2}, {"seed": "x"}, {"link": 3}, {"link": {"channel": "my.csv"}}],
)
def test_damaged_settings_are_refused(eva, change):
    path = eva.record(eva.samples[:, :100])
    meta = json.loads(path.read_text())
    meta["global"]["otfs:settings"]["measure"] |= change
    path.write_text(json.dumps(meta))
    assert "stored settings" in command("measure rx", path, status=2).err


OWN = """
from pathlib import Path
Path(__file__).with_name("ran").touch()

def standard(received):
    return received.paths

def broken(received):
    raise KeyError("mine")
"""


def test_a_recording_names_code_and_never_runs_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my.py").write_text(OWN)
    sent = Measurement(tmp_path, EVA, "--frames 2 --estimator my.py:standard")
    Path("ran").unlink()
    assert "give --estimator" in command("measure rx", sent.path, status=2).err
    assert not Path("ran").exists()
    mine = "measure rx --json", sent.path, "--estimator my.py:standard"
    assert command(*mine).point["ber"] == 0
    failed = command(*mine, "--detector my.py:broken", status=1)
    assert 'raise KeyError("mine")' in failed.err


def test_the_saved_channel_is_the_true_one_on_one_scale(tmp_path, rng):
    sent = Measurement(tmp_path, "--csi estimated --frames 16")
    gains = np.array([[[0.008, 0.004j]]])
    faded = air.through_paths(sent.samples, sent.rate, [0, 5e-6], [-400, 700], gains)
    faded[:, sent.samples.shape[1] // 2 :] /= 3
    samples = between_cheap_radios(faded, sent.rate, 1e-5 * sent.power, 30, rng)
    sent.receive(samples, "--save-channel", tmp_path / "channel.json")
    trace = otfs.Trace.load(tmp_path / "channel.json")
    assert np.diff(trace.times[:8]) == pytest.approx(2 * 1032 / 480e3)
    first = abs(trace.snapshots[0].gains[0, 0, 0])
    for index, paths in enumerate(trace.snapshots):
        level = first / (3 if index >= 8 else 1)
        assert abs(paths.gains[0, 0, :2]) == pytest.approx([level, level / 2], rel=0.05)
        assert paths.delays[1] - paths.delays[0] == pytest.approx(5e-6, abs=1e-7)
        assert paths.dopplers[1] - paths.dopplers[0] == pytest.approx(1100, abs=20)


def test_a_saved_channel_replays_within_a_decibel(tmp_path, rng):
    sent = Measurement(tmp_path, EVA, "--frames 24")
    gains = air.gaussian(rng, 1, 1, 9) * 10 ** (air.EVA_POWERS_DB / 20)
    dopplers = 1853 * np.cos(2 * np.pi * rng.random(9))
    gains /= np.linalg.norm(gains)
    faded = air.through_paths(sent.samples, sent.rate, air.EVA_DELAYS, dopplers, gains)
    saved = tmp_path / "channel.json"
    point = sent.receive(heard(sent, 10, rng, faded), "--save-channel", saved).point
    link = otfs.Link("eva", csi="estimated", channel=saved)
    better, worse = (ber_of(link, point["snr_db"] + step, 24) for step in (1, -1))
    assert better < point["ber"] < worse
