# SPDX-License-Identifier: GPL-3.0-or-later
"""Files and packets through gr-soapy and gr-uhd, on the virtual radio."""

import json
import os
import resource
import signal
import subprocess
import tarfile
import time

import pmt
import pytest
import sigmf
from flowgraphs import output_of, wait_for
from gnuradio import blocks, gr, otfs, uhd
from gnuradio.otfs._app.cli import main
from gnuradio.otfs._app.radio import device, receiving, transfer
from gnuradio.otfs._app.radio.device import Radio
from gnuradio.otfs._app.recording import SampleFormat
from radio_bench import DEVICES, has_samples, report, some_file, source_of, started

pytestmark = pytest.mark.usefixtures("virtual_radio")
both_drivers = pytest.mark.parametrize("driver", DEVICES)


def radio(driver, folder, keys=""):
    return [
        "--device",
        f"{DEVICES[driver]},air={folder / 'air'}{keys}",
        "--frequency",
        "915M",
    ]


@both_drivers
@pytest.mark.parametrize("link", ["1x1", "1x2", "2x2"])
def test_a_file_crosses_the_radio_and_its_recording_too(tmp_path, capsys, driver, link):
    source, meta = some_file(tmp_path, 10_000), tmp_path / "heard.sigmf-meta"
    options = [*radio(driver, tmp_path), "--antennas", link, "--gain", 10]
    assert report(capsys, "tx", source, *options)["packets"] == 20
    live = report(capsys, "rx", *options, "-o", tmp_path / "live", "--record", meta)
    assert (live["packets_ok"], live["packets_failed"]) == (20, 0)
    report(capsys, "rx", meta, "-o", tmp_path / "replayed")
    assert (tmp_path / "live").read_bytes() == source.read_bytes()
    assert (tmp_path / "replayed").read_bytes() == source.read_bytes()
    recording = sigmf.sigmffile.fromfile(str(meta))
    recording.validate()
    assert recording.get_captures()[0]["core:frequency"] == 915e6


@pytest.mark.parametrize("option", ["--record", "--annotate"])
def test_a_slow_disk_gets_all_that_was_decoded_live(
    tmp_path, capsys, monkeypatch, option
):
    report(capsys, "tx", some_file(tmp_path, 2000), *radio("soapy", tmp_path))
    encode = SampleFormat.encode
    monkeypatch.setattr(
        SampleFormat, "encode", lambda *given: time.sleep(0.2) or encode(*given)
    )
    report(capsys, "rx", *radio("soapy", tmp_path), option, tmp_path / "heard")
    assert report(capsys, "rx", tmp_path / "heard")["complete"]


def test_ctrl_c_amid_a_packet_does_not_lose_it(tmp_path, capsys, monkeypatch):
    source, output = some_file(tmp_path, 400), tmp_path / "received"
    report(capsys, "tx", source, *radio("soapy", tmp_path))
    add = transfer.Assembly.add
    monkeypatch.setattr(
        transfer.Assembly,
        "add",
        lambda *given: os.kill(os.getpid(), signal.SIGTERM) or add(*given),
    )
    report(capsys, "rx", *radio("soapy", tmp_path), "-o", output)
    assert output.read_bytes() == source.read_bytes()


def test_a_recording_that_outgrows_its_disk_is_kept(gr_otfs, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8_000_000, 8_000_000))

    words = *radio("soapy", tmp_path), "--record", tmp_path / "heard"
    done = gr_otfs("rx", *words, status=1, preexec_fn=limit)
    assert done.stderr.endswith("File too large\n")
    assert len(sigmf.sigmffile.fromfile(str(tmp_path / "heard"))) == 1_000_000


def test_an_archive_that_outgrows_its_disk_is_kept(gr_otfs, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (8_000_000, 8_000_000))

    record = tmp_path / "heard.sigmf"
    words = *radio("soapy", tmp_path), "--record", record
    done = gr_otfs("rx", *words, status=1, preexec_fn=limit)
    assert done.stderr.endswith("File too large\n")
    with tarfile.open(record) as tar:
        meta = json.load(tar.extractfile(tar.next()))
        samples = tar.extractfile(tar.next()).read()
    assert 7_990_000 < len(samples) == 8 * meta["annotations"][0]["core:sample_count"]
    assert "cut short" not in gr_otfs("rx", record, status=1).stderr


def test_a_radio_that_stops_is_named_and_what_it_gave_is_kept(
    tmp_path, capsys, monkeypatch
):
    monkeypatch.setattr(receiving, "STALL", 0)
    monkeypatch.setattr(receiving.RadioInput, "seconds", lambda _: 1.0)
    record = tmp_path / "heard.sigmf-meta"
    assert main(["rx", *radio("soapy", tmp_path), "--record", str(record)]) == 1
    assert "has given no samples" in capsys.readouterr().err.splitlines()[-1]
    assert record.exists()


def test_two_processes_with_different_drivers(gr_otfs, tmp_path, capsys):
    source, output = some_file(tmp_path, 10_000), tmp_path / "received"
    listen = [*gr_otfs.command, "rx", *radio("soapy", tmp_path), "--antennas", "2"]
    listen += ["--timeout", "120", "--duration", "120", "-o", output, "--json"]
    with started(listen, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        assert b"listening" in process.stderr.readline()
        log = tmp_path / "log"
        report(
            capsys, "tx", source, *radio("uhd", tmp_path, f",log={log}"), "--antennas", 2
        )
        assert json.load(process.stdout)["complete"]
    assert output.read_bytes() == source.read_bytes()
    assert "tx burst timed" in log.read_text()  # or the channels could start apart


@both_drivers
@pytest.mark.parametrize("repeat", [1, 2])
def test_an_overflow_costs_only_the_packet_that_it_hits(tmp_path, capsys, driver, repeat):
    source = some_file(tmp_path, 3000)
    sent = report(capsys, "tx", source, *radio(driver, tmp_path), "--repeat", repeat)
    burst = sent["samples"] // sent["packets"]
    keys = f",overflow_at={2 * burst + burst // 4},overflow_len={burst // 2}"
    options = [*radio(driver, tmp_path, keys), "--timeout", 0.5 if repeat == 1 else 60]
    received = report(capsys, "rx", *options, status=1 if repeat == 1 else 0)
    assert received["missing"] == (
        [{"offset": 1000, "length": 500}] if repeat == 1 else []
    )


@both_drivers
def test_a_lone_burst_survives_the_radios_filters(tmp_path, driver):
    # The radio holds back a burst that is not ended, and blanks both ends of one that is.
    air = f",air={tmp_path / 'air'}"
    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    sink = uhd.usrp_sink(f"{DEVICES['uhd']}{air},edge_loss=64", stream, "packet_len")
    source = source_of(Radio(DEVICES[driver] + air, 915e6, 1.92e6))
    transmitter, receiver, store = (
        otfs.packet_tx(),
        otfs.packet_rx(),
        blocks.message_debug(),
    )
    top = gr.top_block()
    top.connect(transmitter, sink)
    top.connect(source, receiver)
    top.msg_connect(receiver, "out", store, "store")
    top.start()
    try:
        transmitter.send(bytes(range(200)))
        wait_for(store.num_messages)
    finally:
        top.stop()
        top.wait()
    pdu = store.get_message(0)
    assert bytes(pmt.u8vector_elements(pmt.cdr(pdu))) == bytes(range(200))
    assert pmt.dict_has_key(pmt.car(pdu), pmt.intern("rx_time"))


def test_a_quiet_radio_is_recorded_for_the_duration(tmp_path, capsys):
    options = ["--duration", 0.5, "--record", tmp_path / "quiet", "-o", tmp_path / "file"]
    assert (
        report(capsys, "rx", *radio("soapy", tmp_path), *options, status=1)["bytes"]
        is None
    )
    names = {path.name for path in tmp_path.iterdir()}
    assert names == {"air", "quiet.sigmf-meta", "quiet.sigmf-data"}
    # The radio's buffer of a quarter of a second may not have been emptied.
    assert len(sigmf.sigmffile.fromfile(str(tmp_path / "quiet"))) > 0.2 * 1.92e6


@both_drivers
def test_ctrl_c_ends_the_recording_well(gr_otfs, tmp_path, driver):
    command = [
        *gr_otfs.command,
        "rx",
        *radio(driver, tmp_path),
        "--record",
        tmp_path / "rec",
    ]
    with started([*command, "--duration", "120"]) as process:
        wait_for(lambda: has_samples(tmp_path))
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 1
    assert len(sigmf.sigmffile.fromfile(str(tmp_path / "rec"))) > 0


LATE_SIGNAL = """
import queue, signal, time
from gnuradio.otfs._app.radio.bridge import PacketSink
packets = PacketSink().packets
signal.signal(signal.SIGALRM, lambda *_: time.sleep(0.2))  # as on a busy machine
signal.setitimer(signal.ITIMER_REAL, 0.02)
try:
    packets.get(timeout=0.1)
except queue.Empty:
    print("timed out")
"""


def test_a_signal_that_is_handled_late_does_not_hang_the_wait_for_packets():
    assert output_of(LATE_SIGNAL) == "timed out\n"


@both_drivers
@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "--frequency"),
        (["--frequency", "0"], "--frequency"),
        (["--frequency", "915"], "cannot tune"),
        (["--frequency", "915M", "--gain", "99"], "--gain"),
        (["--frequency", "915M", "--output", "rec"], "either"),
    ],
)
def test_nothing_is_sent_on_wrong_settings(tmp_path, capsys, driver, options, cause):
    air = tmp_path / "air"
    air.touch()
    named = radio(driver, tmp_path)[:2]
    assert main(["tx", str(some_file(tmp_path, 10)), *named, *options]) == 2
    assert cause in capsys.readouterr().err
    assert air.read_bytes() == b""


@pytest.mark.parametrize("command", [["tx", __file__], ["rx"]])
def test_an_empty_device_is_refused_before_any_driver_is_asked(
    monkeypatch, capsys, command
):
    for opener in ("open_uhd", "open_soapy"):
        monkeypatch.setattr(device, opener, lambda *_, **__: pytest.fail("it was asked"))
    assert main([*command, "--device", "", "--frequency", "915M"]) == 2
    assert "names no radio" in capsys.readouterr().err
