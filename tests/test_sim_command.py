# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs sim and gr_otfs paper, as a user runs them."""

import csv
import dataclasses
import io
import json
import os
import pty
import select
import signal
import subprocess
import sys
import termios
from argparse import ArgumentTypeError

import pytest
from dask_cluster import WORKER, scheduler
from flowgraphs import wait_for
from gnuradio import otfs
from gnuradio.otfs._app.cli import main, options
from gnuradio.otfs._app.cli.options import snr_list
from gnuradio.otfs._app.paper import experiments

SMALL = "--delay-bins 16 --doppler-bins 8 --sample-rate 240k"


@pytest.fixture
def sim(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line, status=0):
        assert main(["sim", "--workers", "1", *line.split()]) == status
        return capsys.readouterr()

    return run


def counts(sweep):
    return [dataclasses.replace(point, detect_seconds=0) for point in sweep.points]


@pytest.mark.parametrize(
    ("parse", "text", "value"),
    [
        (options.quantity, "2.4e9", 2.4e9),
        (options.quantity, "2.4G", 2.4e9),
        (options.quantity, "915M", 915e6),
        (options.quantity, "915 MHz", 915e6),
        (options.quantity, "300ns", 300e-9),
        (options.count, "20k", 20_000),
        (options.count, str(2**64 - 1), 2**64 - 1),
        (options.antennas, "2X1", (2, 1)),
        (options.choice("EVA", "ETU"), "eva", "EVA"),
        (snr_list, "0:2:6", [0, 2, 4, 6]),
        (snr_list, "-1:1,8dB,inf", [-1, 0, 1, 8, float("inf")]),
        (snr_list, "0.3:-0.1:0", [0.3, 0.2, 0.1, 0]),
    ],
)
def test_option_values(parse, text, value):
    assert parse(text) == value


@pytest.mark.parametrize(
    ("parse", "text"),
    [
        *[(options.quantity, text) for text in ("915m", "nan", "1e999", "2,4G", "")],
        *[(options.count, text) for text in ("-1", "1.5")],
        *[(options.antennas, text) for text in ("2", "0x1")],
        *[(snr_list, text) for text in ("0:0:4", "4:2:0", "0:16:2", "0:1e-9:9", "8,,9")],
    ],
)
def test_bad_option_values(parse, text):
    with pytest.raises(ArgumentTypeError):
        parse(text)


def test_json_is_one_document_with_the_counts_of_the_python_face(gr_otfs):
    line = (
        "sim --preset PAPER --antennas 2x1 --detector MP --snr -2:6:4 --frames 9 --seed 1"
    )
    done = gr_otfs(*line.split(), "--carrier", "2G", "--json")
    document = json.loads(done.stdout)
    link = otfs.Link("paper", tx_antennas=2, rx_antennas=1, carrier=2e9)
    sweep = otfs.Sweep(link, [-2, 4], frames=9, seed=1).run(workers=1)
    assert done.stderr == ""
    assert document["settings"].items() >= link.settings.items()
    for record, point in zip(document["points"], sweep.points, strict=True):
        for key in ("snr_db", "frames", "bits", "bit_errors", "ber", "mean_iterations"):
            assert record[key] == getattr(point, key)
        assert record["bits"] == 9 * 2048
        assert record["detect_seconds"] > 0


def test_table_csv_and_plot(sim, tmp_path):
    line = "--channel awgn --snr 0,30 --frames 300 --delay-bins 8"
    table = sim(f"{line} --plot ber.svg").out.splitlines()
    noisy, clean = csv.DictReader(io.StringIO(sim(f"{line} --csv").out))
    assert table[-2].split()[:3] == ["0", "300", noisy["bit_errors"]]
    assert "< 9.9e-03" in table[-1]
    assert (clean["bit_errors"], clean["channel"], clean["format_version"]) == (
        "0",
        "awgn",
        "1",
    )
    assert "matched-filter bound" in (tmp_path / "ber.svg").read_text()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--antennas 9x1", "TX of --antennas must be a whole number from 1 to 8"),
        ("--delay-bins 1M", "--delay-bins"),
        ("--detector zf", "--detector must be one of mp, ep, lmmse, mrc, onetap"),
        ("--detector mrc", "--guard 'zp'"),
        ("--damping 2", "--damping"),
        ("--channel EVB", "--channel must be awgn, paper"),
        ("--channel awgn --speed 3", "--speed needs a fading channel"),
        ("--waveform afdm --csi estimated", "set --csi to perfect"),
        ("--csi estimated --pilots none", "--pilots must be frame, embedded or"),
        ("--pilot-snr-db 20", "--pilot-snr-db needs pilots: set --csi"),
        ("--data-frames 4", "--data-frames must be 1 unless --pilots"),
        ("--preset eva --csi estimated --carrier 28G", "lower --speed or --carrier"),
        ("--preset eva --csi estimated --pilot-spacing 2x4", "--pilot-spacing can be"),
        ("--code-rate 1/2", "--code-rate needs a code: set --code"),
        ("--code ldpc --code-rate 3/2", "--code-rate must be"),
        ("--code ldpc --guard zp --detector mrc", "--detector 'mrc' takes hard"),
        ("--snr 3 --ebn0 3", "not allowed with"),
        ("--sweep sped=1,2", "not an option of the link"),
        ("--sweep speed=1,2 --speed 3", "leave that out"),
        ("--plot a.png --x colour", "--x must be one of snr, ebn0"),
        ("--plot a.png --y nmse", "no channel is estimated"),
        ("--save-frames a.npz --frames 1M", "a data set may have 2: lower --frames"),
        ("--detector mine.py:f", "there is no file"),
        ("--snr nan", "--snr must be"),
        ("--frames 0", "--frames must be a whole number from 1"),
        ("--workers 0", "--workers must be"),
        ("--scheduler inproc://unused", "not both"),
        ("--plot ber.bmp", "must end in"),
        ("--output missing/result.json", "No such file"),
        ("--channel table.csv --output table.csv", "would overwrite"),
        ("--resume table.csv", "not a result file"),
        ("--resume", "needs a result file"),
        ("--snrs 3", "unrecognized"),
    ],
)
def test_bad_usage_is_one_line_and_writes_nothing(sim, tmp_path, line, message):
    (tmp_path / "table.csv").write_text("delay_ns,power_db\n0,0\n")
    printed = sim(line, status=2)
    assert message in printed.err
    assert (printed.out, printed.err.count("\n")) == ("", 1)
    assert [path.read_text() for path in tmp_path.iterdir()] == [
        "delay_ns,power_db\n0,0\n"
    ]


@pytest.mark.filterwarnings("ignore:a pilot frame does not predict")
def test_doubtful_settings_run_with_a_note(sim):
    line = "--frames 1 --snr 9"
    assert "shorter than the channel's 5" in sim(f"{line} --guard-len 2").err
    line += " --csi estimated --pilots frame"
    assert "off-grid" in sim(f"{line} --on-grid none --estimator plain").err
    assert "Jakes" in sim(f"{line} --on-grid none --spectrum jakes").err
    assert sim(line).err == ""


def test_warnings_about_the_channel_are_notes(sim, tmp_path):
    line = "--frames 1 --snr 9"
    assert sim(f"{line} --carrier 4").err.startswith("Note: the carrier is in Hz")
    (tmp_path / "rays.csv").write_text(
        "snapshot,delay_ns,gain_re,gain_im,fd_hz,wall\n0,0,1,0,9,a\n1,0,1,1,8,b\n"
    )
    printed = sim(f"{line} --channel rays.csv")
    assert "rays.csv: 2 snapshots" in printed.out
    assert "ignored: 'wall'" in printed.err
    assert "only the start of the trace" in printed.err


@pytest.mark.parametrize(
    "channel",
    [
        "hst-3",
        "HST-SFN",
        "HST-DPS --antennas 1x2",
        "V2V-highway-NLOS",
        "NTN-TDL-D --speed 3 --satellite LEO-600 --doppler-shift 500",
    ],
)
def test_mobile_models_run_by_name_and_resume(sim, channel):
    line = f"--preset eva --csi estimated --channel {channel} --snr 25 --output r.json"
    sim(f"{line} --frames 3")
    sim("--resume r.json --frames 6")
    (point,) = otfs.Sweep.load("r.json").points
    assert (point.frames, point.ber < 2e-3) == (6, True)


def test_resuming_takes_the_same_command_and_refuses_another_link(sim):
    line = f"{SMALL} --snr 5 --output result.json"
    sim(f"{line} --frames 4")
    sim(f"{line} --frames 6 --resume")
    assert "detector mp, not ep" in sim(f"{line} --detector ep --resume", status=2).err
    assert "seed 0, not 1" in sim("--resume result.json --seed 1", status=2).err
    assert otfs.Sweep.load("result.json").points[0].frames == 6


def test_ctrl_c_on_a_terminal_keeps_what_is_done(gr_otfs, tmp_path):
    terminal, stderr = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 100))
    line = f"sim {SMALL} --snr 8 --frames 1G --workers 2 --json"
    with subprocess.Popen(
        [*gr_otfs.command, *line.split()],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=stderr,
        start_new_session=True,
    ) as process:
        shown = b""
        while b"BER" not in shown and select.select([terminal], [], [], 120)[0]:
            shown += os.read(terminal, 4096)
        os.killpg(process.pid, signal.SIGINT)
        document = json.loads(process.communicate(timeout=60)[0])
    shown += os.read(terminal, 65536)
    os.close(terminal)
    os.close(stderr)

    (path,) = tmp_path.iterdir()
    assert (process.returncode, document["complete"]) == (130, False)
    assert b"%|" in shown
    assert f"--resume {path.name}".encode() in shown
    assert b"Traceback" not in shown
    frames = document["points"][0]["frames"] + 10
    gr_otfs("sim", "--resume", path, "--frames", frames)
    resumed = otfs.Sweep.load(path)
    unbroken = otfs.Sweep(resumed.link, 8, frames=frames).run(workers=1)
    assert counts(resumed) == counts(unbroken)


def test_dask_gives_the_same_counts_with_a_worker_killed_midway(gr_otfs, tmp_path):
    line = f"sim {SMALL} --snr 6,12 --frames 3000 --frame-errors 2500 --output dask.json"
    with scheduler() as cluster:
        address = cluster.scheduler_address

        def start(*command):
            return subprocess.Popen(command, cwd=tmp_path)

        def holds_work(name):
            workers = list(cluster.scheduler.workers.values())
            return any(worker.name == name and worker.processing for worker in workers)

        processes = [start(sys.executable, "-c", WORKER, address, name) for name in "ab"]
        try:
            wait_for(lambda: len(cluster.scheduler.running) == 2)
            # A frozen worker cannot finish its batches, so its death must lose some.
            processes[0].send_signal(signal.SIGSTOP)
            processes.append(
                start(*gr_otfs.command, *line.split(), "--scheduler", address)
            )
            wait_for(lambda: holds_work("a") and cluster.scheduler.n_tasks > 6)
            assert processes[2].poll() is None
            processes[0].kill()
            assert processes[2].wait(120) == 0
        finally:
            for process in processes:
                process.kill()
                process.wait()
    found = otfs.Sweep.load(tmp_path / "dask.json")
    local = otfs.Sweep(found.link, [6, 12], frames=3000, frame_errors=2500).run(workers=1)
    assert counts(found) == counts(local)


def test_paper_draws_its_figures_and_judges_the_claims(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(experiments, "_QUICK_SHARE", 1000)
    command = ["paper", "--quick", "--output", str(tmp_path), "--workers", "1"]
    assert main([*command, "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    verdicts = {
        claim["claim"].split(",")[0]: claim["holds"] for claim in summary["claims"]
    }
    assert verdicts["2x1 pilots"] is verdicts["Estimation error"] is True
    assert len(summary["figures"]) == 6
    for name in summary["figures"]:
        assert (tmp_path / name).read_bytes().startswith(b"\x89PNG")
    assert main([*command, "--resume", "--seed", "2"]) == 2
    assert "another seed" in capsys.readouterr().err
