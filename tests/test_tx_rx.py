# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs tx and rx with recordings."""

import json
import os
import resource
import signal
import subprocess

import numpy as np
import pytest
import recording_forms as forms
import scipy.signal
from flowgraphs import wait_for
from gnuradio import blocks, gr, otfs
from gnuradio.otfs._app.cli import main
from radio_bench import has_samples, report, some_file, started

SIZE, PART = 950, 100
PACKETS = 10


@pytest.fixture(scope="module")
def sent(tmp_path_factory):
    """A file's bytes, and its samples for one antenna and for two."""
    folder = tmp_path_factory.mktemp("sent")
    source = some_file(folder, SIZE)
    samples = {}
    for antennas in (1, 2):
        options = ["--packet-size", str(PART), "--antennas", str(antennas)]
        assert main(["tx", str(source), "--output", str(folder / "rec"), *options]) == 0
        data = np.fromfile(folder / "rec.sigmf-data", "<c8")
        # A little below full scale, which integers cannot hold.
        samples[antennas] = 0.9 * data.reshape(-1, antennas).T
    return source.read_bytes(), samples


@pytest.fixture
def output(tmp_path_factory):
    return tmp_path_factory.mktemp("received") / "file"


def assert_whole(received, output, data):
    assert (received["packets_ok"], received["packets_failed"]) == (PACKETS, 0)
    assert output.read_bytes() == data


@pytest.mark.parametrize(
    ("size", "options", "packets"),
    [
        (0, "", 1),
        (1, "", 1),
        (1000, "", 2),
        (40, "--packet-size 1", 40),
        (20_000, "--packet-size 8192 --constellation 64QAM --code-rate 3/4", 3),
        (20_000, "--antennas 2x2 --sample-rate 5M", 40),
        (1000, "--antennas 1x2 --repeat 3", 6),
    ],
)
def test_a_file_comes_back(tmp_path, output, capsys, size, options, packets):
    source, meta = some_file(tmp_path, size), tmp_path / "rec.sigmf-meta"
    assert (
        report(capsys, "tx", source, "-o", meta, *options.split())["packets"] == packets
    )
    received = report(capsys, "rx", meta, "--output", output)
    assert (received["packets_ok"], received["packets_failed"]) == (packets, 0)
    assert (received["complete"], received["missing"]) == (True, [])
    assert output.read_bytes() == source.read_bytes()


@pytest.mark.parametrize(
    ("form", "antennas"),
    [(name, 1) for name in forms.FORMS] + [(name, 2) for name in forms.ARRAY_FORMS],
)
def test_each_form_gives_the_same_packets(tmp_path, output, capsys, sent, form, antennas):
    data, samples = sent
    arguments = forms.FORMS[form](tmp_path, samples[antennas])
    assert_whole(report(capsys, "rx", *arguments, "-o", output), output, data)


@pytest.mark.parametrize(
    ("datatype", "scale"), [("ci32_le", 2.0**-20), ("cf32_le", 2.0**15)]
)
def test_counts_need_not_be_scaled(tmp_path, output, capsys, sent, datatype, scale):
    arguments = forms.pair(tmp_path, sent[1][1] * scale, datatype)
    assert_whole(report(capsys, "rx", *arguments, "-o", output), output, sent[0])


def test_channels_are_picked_from_a_wide_recording(tmp_path, output, capsys, sent):
    wide = np.vstack([np.zeros_like(sent[1][2]).repeat(4, axis=0), sent[1][2]])
    arguments = [*forms.pair(tmp_path, wide, "ci8"), "--channels", "9,8"]
    assert_whole(report(capsys, "rx", *arguments, "-o", output), output, sent[0])


@pytest.mark.parametrize("rate", [1_400_000, 2_048_000, 2_400_000, 3_840_000, 20_000_000])
def test_another_sample_rate_is_resampled(tmp_path, output, capsys, sent, rate):
    samples = scipy.signal.resample_poly(
        sent[1][1], rate, forms.RATE, axis=1, window=("kaiser", 8)
    )
    if rate > 2 * forms.RATE:  # a neighbour that would alias onto the signal
        samples = samples + 0.5 * np.exp(
            2j * np.pi * 1.7e6 / rate * np.arange(samples.size)
        )
    (meta,) = forms.pair(tmp_path, samples, sample_rate=rate)
    raw = [*forms.raw(tmp_path, samples, "rec.cf32", "cf32_le"), "--sample-rate", rate]
    for arguments in (
        [meta, "--signal-rate", "1.92M"],
        [meta, "--sample-rate", "1.92M"],
        [*raw, "--signal-rate", "1.92e6"],
    ):
        received = report(capsys, "rx", *arguments, "-o", output)
        assert_whole(received, output, sent[0])
        assert received["snr_db"] > 25


@pytest.mark.parametrize("lost", [[0], [4, 5], [9], [0, 8, 9]])
def test_lost_packets_are_named_and_the_rest_is_kept(
    tmp_path, output, capsys, sent, lost
):
    data, samples = bytearray(sent[0]), sent[1][1].copy()
    burst = otfs.packet_tx().burst_len(PART + 15)
    for index in lost:
        samples[:, index * burst : (index + 1) * burst] = 0
        data[index * PART : (index + 1) * PART] = bytes(min(PART, SIZE - index * PART))
    received = report(
        capsys, "rx", *forms.pair(tmp_path, samples), "-o", output, status=1
    )
    missing = {
        at // PART
        for gap in received["missing"]
        for at in range(gap["offset"], gap["offset"] + gap["length"])
    }
    assert (sorted(missing), received["complete"]) == (lost, False)
    assert output.read_bytes() == data


def test_a_recording_cut_short_gives_each_whole_packet(tmp_path, output, capsys, sent):
    (meta,) = forms.pair(tmp_path, sent[1][1])
    os.truncate(
        meta.with_suffix(".sigmf-data"), 8 * 7 * otfs.packet_tx().burst_len(PART + 15) + 3
    )
    assert main(["rx", str(meta), "-o", str(output)]) == 1
    errors = capsys.readouterr().err
    assert "cut short" in errors
    assert "250 bytes are missing and left as zeros: 700-949" in errors
    assert output.read_bytes() == sent[0][:700] + bytes(250)


@pytest.mark.parametrize("length", [0, 100_000])
def test_with_no_packet_an_older_file_stays(tmp_path, output, capsys, length):
    np.random.default_rng(1).normal(size=2 * length).astype("f4").tofile(
        tmp_path / "x.cf32"
    )
    output.write_text("older")
    assert (
        report(capsys, "rx", tmp_path / "x.cf32", "-o", output, status=1)["packets_ok"]
        == 0
    )
    assert list(output.parent.iterdir()) == [output]
    assert output.read_text() == "older"


def test_packets_from_another_flowgraph_are_joined(tmp_path, output, capsys):
    transmitter = otfs.packet_tx()
    for word in (b"plain ", b"packets"):
        transmitter.send(word)
    transmitter.finish()
    sink = blocks.file_sink(gr.sizeof_gr_complex, str(tmp_path / "own.cfile"))
    top = gr.top_block()
    top.connect(transmitter, sink)
    top.run()
    sink.close()
    assert report(capsys, "rx", tmp_path / "own.cfile", "-o", output)["packets_ok"] == 2
    assert output.read_bytes() == b"plain packets"


def test_pipes_all_the_way(gr_otfs, sent):
    samples = gr_otfs("tx", "-", "-o", "-", input=sent[0], text=False).stdout
    received = gr_otfs(
        "rx", "-", "--format", "cf32", "-o", "-", input=samples, text=False
    )
    assert received.stdout == sent[0]


def test_a_wav_file_on_standard_input(gr_otfs, tmp_path, output, sent):
    with forms.wav(tmp_path, sent[1][1])[0].open("rb") as file:
        done = gr_otfs("rx", "-", "-o", output, "--json", stdin=file)
    assert_whole(json.loads(done.stdout), output, sent[0])


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("tx file.bin", "either --output"),
        ("tx file.bin --frequency 915M", "either --output"),
        ("tx file.bin -o new --gain 3", "--gain needs --device"),
        ("tx file.bin -o new --packet-size 0", "1 to 8192"),
        ("tx file.bin -o new --packet-size 8193", "1 to 8192"),
        ("tx file.bin -o new --antennas 3", "1 to 2 antennas"),
        ("tx file.bin -o new --sample-rate 0", "--sample-rate"),
        ("tx file.bin -o new --offset 1M", "--sample-rate of 3.296M"),
        ("tx file.bin -o new --sample-rate 1M --signal-rate 2M", "0.7 to 128 times"),
        ("rx rec -o new --frequency 915M", "states no centre frequency"),
        ("rx rec -o new --offset -1M", "-1 MHz from the centre"),
        ("rx rec -o new --offset 1k --frequency 915M", "either --frequency or --offset"),
        ("rx rec -o new --lo-offset 1k", "a recording takes --offset"),
        ("tx file.bin -o new --repeat 0", "--repeat"),
        ("tx file.bin -o new.cf32 --antennas 2", "one antenna"),
        ("tx file.bin -o new.wav", "cannot write"),
        ("tx file.bin -o absent/new", "No such file"),
        ("tx file.bin -o - --json", "--json"),
        ("tx absent -o new", "No such file"),
        ("tx . -o new", "directory"),
        ("tx huge -o new", "limit of 4294967295"),
        ("tx rec.sigmf-data -o rec.sigmf-meta", "overwrite the input"),
        ("tx rec.sigmf-meta -o rec", "overwrite the input"),
        ("rx -o new", "either a recording"),
        ("rx absent -o new", "No such file"),
        ("rx file.bin -o new", "--format"),
        ("rx file.bin -o new --format f16", "--format"),
        ("rx file.bin -o new --format cu8 --signal-rate 1M", "set --sample-rate"),
        ("rx rec -o new --signal-rate 20M", "0.7 to 128 times"),
        ("rx rec -o new --antennas 2", "the last in the recording is 0"),
        ("rx rec -o new --record other", "--record needs --device"),
        ("rx rec -o .", "directory"),
        ("rx rec -o rec.sigmf-data", "overwrite the input"),
        ("rx rec.sigmf-data -o ./rec.sigmf-meta", "overwrite the input"),
        ("rx file.bin --format cu8 -o file.bin", "overwrite the input"),
    ],
)
def test_bad_usage_is_one_line_and_changes_nothing(
    tmp_path, monkeypatch, capfd, command, cause
):
    def listing():
        return {
            path: (path.stat().st_ino, path.stat().st_size) for path in tmp_path.iterdir()
        }

    monkeypatch.chdir(tmp_path)
    some_file(tmp_path, 64)
    forms.pair(tmp_path, np.zeros((1, 100), np.complex64))
    (tmp_path / "huge").touch()
    os.truncate("huge", 2**32)
    before = listing()
    assert main(command.split()) == 2
    (line,) = capfd.readouterr().err.splitlines()
    assert cause in line
    assert listing() == before


def test_a_full_disk_leaves_no_half_recording(gr_otfs, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2_000_000, 2_000_000))

    source = some_file(tmp_path, 100_000)
    done = gr_otfs("tx", source, "-o", tmp_path / "rec", status=1, preexec_fn=limit)
    assert done.stderr.splitlines() == ["gr_otfs tx: error: [Errno 27] File too large"]
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM])
def test_interrupting_tx_leaves_no_half_recording(gr_otfs, tmp_path, how):
    source = some_file(tmp_path, 1000)
    command = [*gr_otfs.command, "tx", source, "-o", tmp_path / "rec", "--repeat", "10k"]
    with started(command, stderr=subprocess.PIPE) as process:
        wait_for(lambda: has_samples(tmp_path))
        process.send_signal(how)
        assert (process.wait(60), process.stderr.read()) == (130, b"")
    assert list(tmp_path.iterdir()) == [source]


def test_interrupting_rx_on_a_silent_pipe_keeps_what_arrived(gr_otfs, output, sent):
    command = [*gr_otfs.command, "rx", "-", "--format", "cf32", "-o", output]
    with started(command, stdin=subprocess.PIPE) as process:
        process.stdin.write(sent[1][1].tobytes())
        process.stdin.flush()
        wait_for(lambda: any(path.stat().st_size for path in output.parent.iterdir()))
        process.send_signal(signal.SIGINT)
        assert process.wait(60) in (0, 1)
    assert output.read_bytes()[:PART] == sent[0][:PART]
