# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs rx --annotate and --gui, and the packet monitor."""

import json
import signal
import subprocess

import air_channel as air
import numpy as np
import pmt
import pytest
import recording_forms as forms
import scipy.signal
import sigmf
from faulty_links import RATE, both_formats, files, noisy, sent, shifted
from flowgraphs import output_of, qt_application, wait_for
from gnuradio import blocks, gr, otfs
from gnuradio.otfs._app.cli import main
from radio_bench import DEVICES, report, some_file, started

PAD = 128  # samples of silence before a preamble of format 1
FORMS = [
    "sigmf-gz",
    "sigmf-captures",
    "sigmf-no-captures",
    "sigmf-headers-offset",
    "sigmf-converted-wav",
    "file-meta-sink",
    "rtl_sdr",
    "raw-big-endian",
    "wav-24",
]


def marks_in(meta):
    recording = sigmf.sigmffile.fromfile(str(meta))
    recording.validate()
    return [x for x in recording.get_annotations() if "core:generator" in x]


@pytest.mark.parametrize("form", FORMS)
def test_each_burst_is_marked_in_a_recording_that_can_be_read(tmp_path, capsys, form):
    samples = 0.9 * noisy(sent(1, 3, 100), 30)
    length = (samples.size - 4000) // 3
    samples[0, 2000 + length + 2000 : 2000 + 2 * length] = 0
    arguments = forms.FORMS[form](tmp_path, samples)
    before = {path: path.read_bytes() for path in tmp_path.iterdir() if path.is_file()}
    meta = tmp_path / "marked.sigmf-meta"
    for _ in range(2):
        report(capsys, "rx", *arguments, "--annotate", meta, status=1)
    marks = marks_in(meta)
    labels = ["packet 0", "packet 1 lost (payload)", "packet 2"]
    assert [mark["core:label"] for mark in marks] == labels
    assert [
        mark["core:sample_start"] - marks[0]["core:sample_start"] for mark in marks
    ] == [0, length, 2 * length]
    assert report(capsys, "rx", meta, status=1)["packets_ok"] == 2
    assert all(path.read_bytes() == data for path, data in before.items())


@pytest.mark.parametrize(
    ("up", "down", "offset"), [(1, 1, 0), (5, 4, 1e5), (25, 3, -3e6)]
)
def test_marks_are_in_the_recordings_own_samples_and_frequencies(
    tmp_path, capsys, up, down, offset
):
    wide = scipy.signal.resample_poly(sent(1, 1), up, down, axis=1)
    (meta,) = forms.pair(
        tmp_path, shifted(wide, offset * down / up), sample_rate=RATE * up / down
    )
    document = json.loads(meta.read_text())
    document["captures"][0]["core:frequency"] = 900e6
    document["global"]["core:author"] = "kept"
    meta.write_text(json.dumps(document))
    options = "--signal-rate", RATE, "--frequency", 900e6 + offset
    report(capsys, "rx", meta, *options, "--annotate")
    copy = tmp_path / "rec-bursts.sigmf-meta"
    (mark,) = marks_in(copy)
    assert mark["core:sample_start"] * down / up == pytest.approx(2000 + PAD, abs=2)
    assert mark["core:sample_count"] * down / up == pytest.approx(
        sent(1, 1).size - 4000 - 2 * PAD, abs=1
    )
    edges = [
        mark[f"core:freq_{side}_edge"] - 900e6 - offset for side in ("lower", "upper")
    ]
    assert edges == pytest.approx([-648e3, 648e3], abs=100)
    assert json.loads(copy.read_text())["global"]["core:author"] == "kept"
    assert copy.with_suffix(".sigmf-data").samefile(meta.with_suffix(".sigmf-data"))


def test_the_recording_may_follow_the_option(tmp_path, capsys):
    report(capsys, "rx", "--annotate", *forms.pair(tmp_path, sent(1, 1)))
    assert len(marks_in(tmp_path / "rec-bursts.sigmf-meta")) == 1


def test_a_radio_is_recorded_with_its_marks(tmp_path, capsys, virtual_radio):
    radio = (
        "--device",
        f"{DEVICES['soapy']},air={tmp_path / 'air'}",
        "--frequency",
        "915M",
    )
    report(capsys, "tx", some_file(tmp_path, 1500), *radio, "--air-format", 2)
    report(capsys, "rx", *radio, "--annotate", tmp_path / "heard")
    marks = marks_in(tmp_path / "heard")
    assert [x["core:freq_lower_edge"] for x in marks] == pytest.approx(
        [915e6 - 576e3] * 3
    )
    assert report(capsys, "rx", tmp_path / "heard")["complete"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--annotate rec.sigmf-meta", "overwrite the input"),
        ("--annotate new.cf32", "SigMF pair"),
        ("--annotate new -o new.sigmf-data", "the same file"),
        ("--gui", "needs a display"),
    ],
)
def test_bad_usage_changes_nothing(tmp_path, monkeypatch, capsys, options, cause):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.chdir(tmp_path)
    forms.pair(tmp_path, sent(1, 1))
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert main(["rx", "rec", *options.split()])
    assert cause in capsys.readouterr().err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@both_formats
def test_the_monitor_shows_the_channel_the_symbols_and_the_counts(air_format):
    qt_application()
    delay, doppler = 2 / 960e3, 1500
    gains = np.array([[[1, 0.7]]])
    samples = air.through_paths(
        sent(air_format, 2, 1000), RATE, [0, delay], [0, doppler], gains
    )
    samples = noisy(samples + air.tone(samples.size, RATE, 750e3, 0.01))
    source = blocks.vector_source_c(samples[0])
    receiver, monitor = otfs.packet_rx(details=True), otfs.packet_monitor()
    top = gr.top_block()
    top.connect(source, receiver)
    top.connect(source, monitor)
    top.msg_connect(receiver, "status", monitor, "status")
    for junk in (pmt.PMT_NIL, pmt.from_long(3), pmt.to_pmt({"outcome": 1})):
        monitor._bursts.receive(junk)
    top.start()
    wait_for(lambda: monitor._bursts.outcomes["ok"] == 2 and monitor._map._response)
    top.wait()
    monitor._draw()

    assert "2 packets received, 0 failed" in monitor._counts.text()
    frequencies, levels = monitor._curve.getData()
    assert (frequencies[levels.argmax()], levels.max()) == pytest.approx(
        (750, -20), abs=0.5
    )
    assert np.mean(abs(np.abs(monitor._points.getData()) - 0.5**0.5)) < 0.1
    response = monitor._map._response
    first, second = np.argsort(response.power.max(axis=0))[::-1][:2]
    rows = response.power.argmax(axis=0)
    assert (second - first) * response.delay_resolution == pytest.approx(delay)
    assert (rows[second] - rows[first]) * response.doppler_resolution == pytest.approx(
        doppler, abs=200
    )


INTERRUPTED_DRAWING = """
import signal
from gnuradio.otfs._app.cli.rx_window import Window
from PyQt5 import Qt
window = Window()
Qt.QTimer.singleShot(0, lambda: signal.raise_signal(signal.SIGINT))
try:
    window.is_open()
except KeyboardInterrupt:
    print("interrupted")
"""


def test_ctrl_c_while_the_window_draws_is_not_lost(display):
    assert output_of(INTERRUPTED_DRAWING).endswith("interrupted\n")


def test_the_window_stays_after_the_report_until_ctrl_c(gr_otfs, tmp_path, display):
    command = [
        *gr_otfs.command,
        "rx",
        *files(tmp_path, sent(2)),
        "--gui",
        "-o",
        tmp_path / "file",
    ]
    with started(command, stdout=subprocess.PIPE, text=True) as process:
        assert process.stdout.readline().startswith("6 packets received")
        assert (tmp_path / "file").stat().st_size == 1800
        assert process.poll() is None
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
