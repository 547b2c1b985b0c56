# SPDX-License-Identifier: GPL-3.0-or-later
"""Result files: nothing in them is lost or misread, and they can be drawn together."""

import csv
import io
import json
import math
import re
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from gnuradio import otfs
from gnuradio.otfs._app.cli import main
from gnuradio.otfs._sim import result_files
from matplotlib.figure import Figure
from test_sim_command import SMALL, counts, sim  # noqa: F401

# ruff: noqa: F811

DATA = Path(__file__).parent / "data"
GRID = {"delay_bins": 16, "doppler_bins": 8, "sample_rate": 240e3}


def run(snr_db=(4, 8), **settings):
    return otfs.Sweep(otfs.Link(**GRID | settings), snr_db, frames=4).run(workers=1)


def legend(axes):
    return [text.get_text() for text in axes.get_legend().get_texts()]


def saved_again(change, delimiter=","):
    rows = list(csv.reader(io.StringIO((DATA / "sim-v1.csv").read_text())))
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(change(rows))
    return text.getvalue()


def each_cell(pattern, replacement):
    return lambda rows: [[re.sub(pattern, replacement, x) for x in row] for row in rows]


@pytest.mark.parametrize(
    ("change", "delimiter"),
    [
        (lambda rows: [row[::-1] for row in rows], ","),
        (
            lambda rows: [["My run"], [], rows[0], [""] * 9, *rows[1:], ["Total", "3"]],
            "\t",
        ),
        (lambda rows: [[x.upper() for x in rows[0]], rows[1], rows[0], rows[2]], ","),
        (each_cell(r"^(\d+)$", r"\1.0"), ","),
        (each_cell("^true$", "TRUE"), ";"),
        (each_cell(r"^(\d+)\.(\d)", r"\1,\2"), ";"),
        (each_cell(r"^26880$", "26,880"), ","),
        (each_cell(r"^4000000000.0$", "4.00E+09"), ","),
    ],
)
def test_a_csv_loads_after_a_spreadsheet_saved_it(tmp_path, change, delimiter):
    (tmp_path / "r.csv").write_text(saved_again(change, delimiter), "utf-8-sig")
    found, wanted = map(otfs.Sweep.load, (tmp_path / "r.csv", DATA / "sim-v1.json"))
    assert (found.settings, found.points) == (wanted.settings, wanted.points)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (each_cell("^speed$", "pace"), "lacks 'speed'"),
        (each_cell('^{"delays', 'see {"delays'), "channel_table is damaged"),
        (each_cell("^mp$", ""), "lacks 'detector'"),
        (each_cell("^20$", "20.5"), "row 2, frames: '20.5' is not a whole"),
        (each_cell("^5$", "1.23457E+18"), "lost digits"),
        (each_cell("^ber$", "bits"), "'bits' appears twice"),
        (lambda rows: [*rows, rows[1]], "the same snr_db twice"),
        (lambda rows: [*rows[:2], rows[2][:30]], "row 3 does not fit"),
        (each_cell("^{.*", "[" * 100_000), "nested too deeply"),
        (each_cell("^{.*", "[" * 300 + "]" * 300), "nested too deeply"),
    ],
)
def test_a_csv_that_lost_something_is_refused_in_one_line(sim, tmp_path, change, message):
    (tmp_path / "r.csv").write_text(saved_again(change))
    printed = sim("--resume r.csv", status=2).err
    assert message in printed and printed.count("\n") == 1


def test_a_file_past_the_limit_is_refused_and_not_cut_short(monkeypatch):
    lines = (DATA / "sim-v1.csv").read_bytes().splitlines(keepends=True)
    monkeypatch.setattr(result_files, "_MAX_FILE_BYTES", len(lines[0] + lines[1]))
    with pytest.raises(ValueError, match="may have at most"):
        otfs.Sweep.load(DATA / "sim-v1.csv")


def test_a_misspelt_argument_is_not_blamed_on_the_file():
    with pytest.raises(TypeError, match="detecter"):
        otfs.Sweep.load(DATA / "sim-v1.json", detecter=print)


def test_sweeps_may_come_from_a_generator(tmp_path):
    links = [otfs.Link(**GRID, code=code) for code in ("none", "ldpc")]
    sweeps = (otfs.Sweep(link, [0, 2], frames=1) for link in links)
    otfs.Sweep.run_all(sweeps, workers=1, output=tmp_path / "r.json")
    loaded = otfs.Sweep.load_all(tmp_path / "r.json")
    assert [sweep.link for sweep in loaded] == links
    axes = otfs.Sweep.plot_all(iter(loaded), Figure().subplots())
    assert legend(axes)[:2] == ["uncoded", "LDPC code, code rate 0.5"]
    with pytest.raises(ValueError, match="no sweep to save"):
        otfs.Sweep.save_all(sweeps, tmp_path / "r.json")


def test_a_users_notes_survive_resuming(sim, tmp_path):
    notes = ["notes", "=good", "rerun, later"]
    text = saved_again(lambda rows: [[*r, n] for r, n in zip(rows, notes, strict=True)])
    (tmp_path / "r.csv").write_text(text)
    sim("--resume r.csv --frames 21")
    points = otfs.Sweep.load("r.csv").points
    assert [(p.frames, p.extra["notes"]) for p in points] == [(21, n) for n in notes[1:]]


def test_a_kept_file_of_several_coded_sweeps_opens_whole():
    stored = json.loads((DATA / "sim-series-v1.json").read_text())["results"]
    sweeps = otfs.Sweep.load_all(DATA / "sim-series-v1.json")
    for sweep, content in zip(sweeps, stored, strict=True):
        assert sweep.settings.items() >= content["settings"].items()
        for point, record in zip(sweep.points, content["points"], strict=True):
            for key in "frames", "fer", "mean_rounds", "ebn0_db", "nmse_db":
                assert getattr(point, key) == pytest.approx(record[key])
    with pytest.raises(ValueError, match="holds 2 sweeps"):
        otfs.Sweep.load(DATA / "sim-series-v1.json")


def test_an_earlier_result_is_moved_aside(sim, tmp_path):
    line = f"{SMALL} --snr 5 --output r.json --frames"
    assert sim(f"{line} 1").err == ""
    assert re.search(r"r\.1\.json.*--resume", sim(f"{line} 2").err)
    sim(f"{line} 3")
    sim(f"{line} 4 --workers 0", status=2)
    sim("--resume r.1.json --frames 5 --output r.2.json")
    frames = {p.name: otfs.Sweep.load(p).points[0].frames for p in tmp_path.iterdir()}
    assert frames == {"r.json": 3, "r.1.json": 1, "r.2.json": 5, "r.2.1.json": 2}


@pytest.mark.parametrize("name", ["=1+1.csv", "run_$a_b_c$.csv", "_a.csv", "'@b", "1e3"])
def test_names_stay_text(sim, tmp_path, name):
    (tmp_path / name).write_text("delay_us,power_db\n0,0\n")
    sim(
        f"{SMALL} --sweep channel={name},awgn --snr 0,3 --frames 1 "
        "--output r.csv --plot p.svg"
    )
    row = next(csv.DictReader(io.StringIO((tmp_path / "r.csv").read_text())))
    assert row["channel"].endswith(name) and row["channel"][0] not in "=+-@"
    assert otfs.Sweep.load_all("r.csv")[0].settings["channel"] == name
    assert name in (tmp_path / "p.svg").read_text().replace("\\$", "$")


@pytest.mark.parametrize("output", ["r.json", "r.csv"])
def test_a_setting_is_swept_resumed_and_drawn(sim, output):
    line = (
        f"{SMALL} --channel EVA --snr 6 --sweep delay-spread=1u:1u:3u --output {output}"
    )
    assert "delay spread 2 µs" in sim(f"{line} --frames 2").out
    sim(f"{line} --frames 4 --resume")
    sweeps = otfs.Sweep.load_all(output)
    spreads = [1e-6, 2e-6, 3e-6]
    alone = [run(6, channel="EVA", delay_spread=spread) for spread in spreads]
    assert list(map(counts, sweeps)) == list(map(counts, alone))
    axes = otfs.Sweep.plot_all(sweeps, Figure().subplots())
    (curve,) = axes.containers  # though the guard grows with the spread
    wanted = [[x, sweep.points[0].ber] for x, sweep in zip(spreads, alone, strict=True)]
    assert curve[0].get_xydata().tolist() == wanted
    assert (axes.get_xlabel(), legend(axes)) == ("Delay spread (s)", ["SNR 6 dB"])


def test_legends_name_what_differs():
    axes = Figure().subplots()
    run(guard="cp").plot(axes, bound=False)
    assert legend(axes) == ["MP, perfect CSI"]
    run(waveform="ofdm").plot(axes, bound=False)
    assert legend(axes) == ["OTFS", "OFDM"]
    run(guard="cp", speed=30).plot(axes, bound=False)
    run().plot(axes, label="$x$", bound=False)
    assert legend(axes) == [
        "OTFS, 507.6 km/h",
        "OFDM, 507.6 km/h",
        "OTFS, 30 km/h",
        "$x$",
    ]


def test_other_axes():
    sweep = run(csi="estimated")
    axes = sweep.plot(Figure().subplots(), x="ebn0", y="nmse")
    wanted = [[p.ebn0_db, 10 * math.log10(p.estimation_error)] for p in sweep.points]
    assert axes.containers[0][0].get_xydata().tolist() == wanted
    sweeps = [run(detector=name) for name in ("mp", "lmmse")]
    axes = otfs.Sweep.plot_all(sweeps, Figure().subplots(), x="detector", y="fer")
    assert [label.get_text() for label in axes.get_xticklabels()] == ["MP", "LMMSE"]
    assert legend(axes) == ["SNR 4 dB", "SNR 8 dB"]


def measurement(snr_db):
    point = otfs.Point(
        snr_db=snr_db,
        frames=np.int64(10),
        bits=2560,
        bit_errors=30,
        frame_errors=4,
        total_squared_bit_errors=300,
        extra={"missed_bursts": 2, "offset_hz": np.float32(-0.5)},
    )
    return otfs.Sweep.from_measurement(otfs.Link(**GRID), [point], seed=5)


@pytest.mark.parametrize("name", ["m.json", "m.csv", "m.mat"])
def test_measured_counts_are_a_result_that_no_simulation_adds_to(sim, name):
    measurement(7.25).save(name)
    loaded = otfs.Sweep.load(name)
    assert (loaded.measured, loaded.points) == (True, measurement(7.25).points)
    assert "missed bursts" in str(loaded)
    assert "were measured" in sim(f"--resume {name} --frames 20", status=2).err
    measurement(math.nan).save(name)
    assert math.isnan(otfs.Sweep.load(name).points[0].snr_db)


def test_the_plot_command_overlays_and_converts(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sweeps = {"a.json": run(), "b.csv": measurement(5), "c.json": measurement(7)}
    for name, sweep in sweeps.items():
        sweep.save(name)
    axes = otfs.Sweep.plot_all(list(sweeps.values()), Figure().subplots())
    assert legend(axes) == ["paper", "measured"]
    assert main(["plot", *sweeps, "--output", "f.pdf", "--x", "ebn0", "--y", "fer"]) == 0
    assert (tmp_path / "f.pdf").read_bytes().startswith(b"%PDF")
    assert main(["plot", *sweeps, "--output", "a.json"]) == 2
    assert main(["plot", *sweeps, "--output", "all.mat"]) == 0
    found = scipy.io.loadmat("all.mat", simplify_cells=True)
    assert found["result"].tolist() == [1, 1, 2, 3]
    assert found["ber"].tolist() == [p.ber for s in sweeps.values() for p in s.points]
    assert found["missed_bursts"][2:].tolist() == [2, 2]
    assert [(s["detector"], s["seed"]) for s in found["settings"]][1] == ("mp", 5)


def test_the_version_is_printed_and_stored(gr_otfs):
    assert gr_otfs("--version").stdout == f"gr_otfs {otfs.__version__}\n"
    assert run().to_dict()["package_version"] == otfs.__version__
