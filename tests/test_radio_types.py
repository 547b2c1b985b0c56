# SPDX-License-Identifier: GPL-3.0-or-later
"""tx and rx on the virtual radio's models of real radios and their drivers."""

import itertools
import os
import re
import shlex
import tempfile
import threading
from pathlib import Path

import pytest
from gnuradio import blocks, gr
from gnuradio.otfs._app.cli import main
from gnuradio.otfs._app.radio.bridge import ArraySink, running
from gnuradio.otfs._app.radio.device import Radio
from gnuradio.otfs._app.radio.sending import QueueGauge
from gnuradio.otfs._app.radio.through_uhd import check_boxes
from radio_bench import MODELS, model, report, some_file

pytestmark = pytest.mark.usefixtures("virtual_radio")

PAGE = (Path(__file__).parents[1] / "docs/hardware.md").read_text()
# The table of radios gives each one's --device, and the model that stands in for it.
TABLE = dict(re.findall(r"(?m)^\| [^|]*\| `(\S+)` .*\| `(\w+)` \|$", PAGE))


def on_air(name, folder, keys=""):
    device = model(name, f",air={folder / 'air'},log={folder / 'log'}{keys}")
    return ["--device", device, "--frequency", "915M"]


def logged(folder):
    """The latest value of each numeric setting."""
    lines = re.findall(r"(?m)^(.*) (-?\d+\.\d+)$", (folder / "log").read_text())
    return {name: float(value) for name, value in lines}


def page_command(start, name, folder):
    """A command of "A first link", with a model in place of its radio."""
    section = PAGE.partition("## A first link")[2]
    words = shlex.split(re.search(rf"(?m)^gr_otfs ({start} .*)", section)[1])
    at = words.index("--device") + 1
    words[at] = on_air(name or TABLE[words[at]], folder)[1]
    return words


def test_the_table_of_radios_has_each_model():
    assert sorted(TABLE.values()) == sorted(MODELS)


@pytest.mark.parametrize(
    ("sender", "receiver"),
    [
        (None, None),
        *((name, name) for name in MODELS if name != "rtlsdr"),
        *itertools.pairwise(MODELS),
        ("bladerf", "b210"),
    ],
)
def test_the_first_link_of_the_manual(tmp_path, monkeypatch, capsys, sender, receiver):
    monkeypatch.chdir(tmp_path)
    source = some_file(tmp_path, 3000).rename("photo.jpg")
    report(capsys, *page_command("tx", sender, tmp_path))
    received = report(capsys, *page_command("rx", receiver, tmp_path))
    assert Path("copy.jpg").read_bytes() == source.read_bytes()
    assert received["packets_failed"] == 0
    assert received["snr_db"] > 25  # format 2's cancelled peaks allow about 28


@pytest.mark.parametrize("decodable", [False, True])
def test_rx_says_at_once_that_no_burst_decodes(tmp_path, capsys, decodable):
    # One antenna cannot part two streams of 64-QAM.
    streams = ["--antennas", 1 if decodable else 2, "--constellation", "64qam"]
    options = on_air("ideal", tmp_path)
    report(capsys, "tx", some_file(tmp_path, 8000), *options, *streams)
    assert main(["rx", *options, "--duration", "1"]) == (0 if decodable else 1)
    assert capsys.readouterr().err.count("none decodes") == (not decodable)


@pytest.mark.parametrize("name", ["hackrf", "lime"])
def test_the_end_of_a_file_leaves_a_deep_queue(tmp_path, capsys, name):
    # A quarter of a second of signal, all of which the driver takes at once. With more,
    # a receiver on a busy machine could fall so far behind that it passes over some.
    source = some_file(tmp_path, 20_000)
    rates = ["--sample-rate", "2M", "--signal-rate", "2M"]
    report(capsys, "tx", source, *on_air(name, tmp_path), *rates)
    received = report(capsys, "rx", *on_air("ideal", tmp_path), *rates)
    assert (received["packets_ok"], received["complete"]) == (40, True)


@pytest.mark.parametrize("depth", [4096, 15 * 131072, 4 << 20])
@pytest.mark.parametrize("period", [0.02, 0.9])
def test_the_gauge_never_underrates_a_queue(depth, period):
    gauge = QueueGauge(2e6, now=0)
    for look in range(1, 200):
        now = look * period
        gauge.note(round(min(20e6 * now, depth + 2e6 * now)), now)
    assert depth <= gauge.deepest <= depth + 2e6 * period + 1


@pytest.mark.parametrize(
    ("name", "offset"),
    [
        ("b210", 2e6),
        ("hackrf", -2e6),
        ("lime", 1e6),
        ("plutosdr", 2e6),
        ("bladerf", -1e6),
    ],
)
def test_the_oscillator_moves_and_the_signal_stays(tmp_path, capsys, name, offset):
    source, record = some_file(tmp_path, 1000), tmp_path / "heard"
    moved = [*on_air(name, tmp_path), "--lo-offset", offset]
    report(capsys, "tx", source, *moved, "--constellation", "16qam")
    assert report(capsys, "rx", *moved, "--record", record)["snr_db"] > 35
    assert logged(tmp_path)["tx 0 RF"] == logged(tmp_path)["rx 0 RF"] == 915e6 + offset
    assert report(capsys, "rx", *on_air("ideal", tmp_path))["snr_db"] > 35
    assert report(capsys, "rx", record)["complete"]
    assert report(capsys, "rx", record, "--frequency", "915M")["complete"]


def test_a_bladerf_gets_safe_settings_with_no_option(tmp_path, capsys):
    options = on_air("bladerf", tmp_path)
    report(capsys, "tx", some_file(tmp_path, 500), *options, "--constellation", "64qam")
    assert report(capsys, "rx", *options)["snr_db"] > 35
    found = logged(tmp_path)
    assert (found["tx 0 gain"], found["rx 0 agc"], found["rx 0 gain"]) == (
        -23.75,
        0,
        22.5,
    )
    assert found["tx 0 bandwidth"] == found["rx 0 bandwidth"] == 1.92e6


@pytest.mark.parametrize(
    ("name", "keys", "options", "rate"),
    [
        ("hackrf", "", "", 8e6),
        ("hackrf", "", "--sample-rate 15.36M", 16e6),
        ("hackrf", "", "--sample-rate 4M --signal-rate 1.92M", 4e6),
        ("plutosdr", "", "", 2e6),
        ("rtlsdr", "", "--sample-rate 480k", 900_001),
        ("rtlsdr", "", "--sample-rate 3.84M", 3.2e6),
        ("rtlsdr", "", "--lo-offset 500k", 2.87e6),
        ("x310", "", "", 200e6 / 104),
        ("x310", ",master_clock_rate=184.32e6", "", 1.92e6),
    ],
)
def test_the_rate_that_is_picked(tmp_path, capsys, name, keys, options, rate):
    words = [*on_air(name, tmp_path, keys), *options.split(), "--duration", 0.001]
    report(capsys, "rx", *words, status=1)
    assert logged(tmp_path)["rx 0 rate"] == pytest.approx(rate)


@pytest.mark.parametrize(
    ("command", "name", "options", "cause"),
    [
        ("tx", "rtlsdr", "", "no channel to send on"),
        ("rx", "hackrf", "--antennas 2", "--antennas"),
        ("rx", "rtlsdr", "--lo-offset 2M", "--lo-offset.* 952 kHz"),
        ("rx", "rtlsdr", "--sample-rate 15.36M", "--sample-rate.* 3.2 MS/s"),
        ("rx", "rtlsdr", "--frequency 2.4G", "--frequency"),
        ("rx", "usrp9", "", "model=usrp9 is not one of"),
    ],
)
def test_what_a_radio_cannot_do_is_named(tmp_path, capsys, command, name, options, cause):
    words = [command, *[__file__] * (command == "tx"), *on_air(name, tmp_path)]
    assert main([*words, *options.split()]) == 2
    assert re.search(cause, capsys.readouterr().err)


@pytest.mark.parametrize(
    ("command", "name", "keys", "options"),
    [
        ("tx", "b210", "", "--antennas 2 --sample-rate 40M"),
        ("rx", "x310", ",fail=start", ""),
        ("tx", "plutosdr", ",fail=start", ""),
        ("rx", "plutosdr", ",fail=start", ""),
    ],
)
def test_a_failing_start_is_one_line(gr_otfs, tmp_path, command, name, keys, options):
    words = [command, *[__file__] * (command == "tx"), *on_air(name, tmp_path, keys)]
    (line,) = gr_otfs(*words, *options.split(), status=1).stderr.splitlines()
    assert re.search("cannot start the radio .*(30.72 MS/s|a buffer)", line)


def test_an_error_in_starting_a_flowgraph_is_raised():
    top = gr.top_block()
    top.connect(blocks.null_source(8), blocks.copy(8))
    with pytest.raises(RuntimeError, match="insufficient connected"), running(top):
        pass


def test_ctrl_c_as_a_flowgraph_starts_stops_it(monkeypatch):
    def start_and_interrupt(thread):
        monkeypatch.undo()
        thread.start()
        raise KeyboardInterrupt

    top, sink = gr.top_block(), ArraySink(lambda _: None, 1)
    top.connect(blocks.null_source(8), sink)
    monkeypatch.setattr(threading.Thread, "start", start_and_interrupt)
    with pytest.raises(KeyboardInterrupt), running(top):
        pass
    assert sink.ended.is_set()


def test_which_radios_can_send_and_receive_at_once():
    devices = {name: model(name) for name in MODELS} | {"real": "driver=hackrf"}
    half = [name for name, x in devices.items() if not Radio(x, 1e9, 2e6).full_duplex]
    assert half == ["hackrf", "rtlsdr", "real"]


def test_channels_that_leave_a_usrp_out_get_a_warning():
    check_boxes([0, 2], [2, 2], pytest.fail)
    check_boxes([0, 1], [1, 1], pytest.fail)
    warnings = []
    check_boxes([0, 1], [2, 2], warnings.append)
    check_boxes([0, 2], [4, 4], warnings.append)
    assert [text.rpartition(" ")[2] for text in warnings] == ["0,2", "0,4"]


def test_device_virtual_hears_each_transmission_once(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    for size in (700, 1200):
        source = some_file(tmp_path, size)
        report(capsys, "tx", source, "--device", "virtual", "--repeat", 3)
        report(capsys, "rx", "--device", "virtual", "-o", tmp_path / "copy")
        assert (tmp_path / "copy").read_bytes() == source.read_bytes()
    quiet = report(capsys, "rx", "--device", "virtual", "--duration", 0.1, status=1)
    assert quiet["packets_ok"] == 0
    assert [path.stat().st_size < 100 for path in tmp_path.glob("gr-otfs-*/*")] == [True]


def test_a_forgotten_transmission_is_not_taken_for_a_new_one(tmp_path, capsys):
    device = ["--device", f"virtual,air={tmp_path / 'air'}"]
    report(capsys, "tx", some_file(tmp_path, 10), *device)
    os.utime(tmp_path / "air", (0, 0))
    assert report(capsys, "rx", *device, "--duration", 0.1, status=1)["packets_ok"] == 0


def test_device_virtual_finds_its_plugin_by_itself(gr_otfs, tmp_path, monkeypatch):
    monkeypatch.delenv("SOAPY_SDR_PLUGIN_PATH")
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    gr_otfs("tx", some_file(tmp_path, 10), "--device", "virtual")
    gr_otfs("rx", "--device", "virtual")


def test_another_file_is_never_taken_for_the_air(tmp_path, capsys):
    source = some_file(tmp_path, 100)
    before = source.read_bytes()
    assert main(["tx", str(source), "--device", f"virtual,air={source}"]) == 1
    assert "is not a virtual radio's air" in capsys.readouterr().err
    assert source.read_bytes() == before
