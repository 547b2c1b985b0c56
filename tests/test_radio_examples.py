# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet and radio examples, compiled by grcc and run as programs."""

import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager

import pytest
import yaml
from faulty_links import files, sent
from flowgraphs import wait_for
from grc_examples import EXAMPLES, compile_examples
from radio_bench import model

NAMES = ["packet_loopback", "packet_udp", "soapy_rx", "usrp_2x2", "usrp_rx", "usrp_tx"]
NAMES += ["packet_monitor"]
BEACON = b"Hello, OTFS".hex(" ")


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    compile_examples(folder, *NAMES)
    return folder


@pytest.fixture
def example(compiled, tmp_path, virtual_radio):
    """Runs an example, gives a function that reads its output, and stops it by Ctrl-C."""

    @contextmanager
    def run(name, *options):
        log = tmp_path / f"{name}.txt"
        command = [
            "stdbuf",
            "-oL",
            sys.executable,
            compiled / f"{name}.py",
            *map(str, options),
        ]
        with log.open("w") as file, subprocess.Popen(command, stdout=file) as process:

            def output():
                assert process.poll() is None
                return log.read_text()

            try:
                yield output
                process.send_signal(signal.SIGINT)
                assert process.wait(60) == 0
            finally:
                process.kill()

    return run


def test_packet_loopback(example):
    with example("packet_loopback", "--period", 50) as output:
        wait_for(lambda: output().count(BEACON) >= 3)
        assert "doppler_spread" in output()


def test_packet_monitor_plays_a_recording(compiled, tmp_path, display):
    (recording,) = files(tmp_path, sent(2))
    script = f"""
from PyQt5 import Qt
from packet_monitor import packet_monitor
application = Qt.QApplication([])
example = packet_monitor(recording={str(recording)!r})
example.start()
example.show()
while example.receiver.packets_ok() < 12 or example.monitor._points.xData is None:
    application.processEvents()
    Qt.QThread.msleep(10)
example.stop()
example.wait()
"""
    subprocess.run([sys.executable, "-c", script], cwd=compiled, timeout=120, check=True)


def test_both_receivers_hear_the_usrp_transmitter(example, tmp_path):
    # An X310 runs 1602 ppm off the rate, and a bladeRF's filter closes unless it is set.
    log = tmp_path / "log"
    log.touch()
    device = model("x310", f",air={tmp_path / 'air'}")
    with example("usrp_tx", "--device", f"{device},log={log}", "--period", 50) as output:
        wait_for(lambda: output() == "" and log.read_text().count("tx burst") >= 4)
    soapy = ["--driver", f"otfs_virtual,model=bladerf,air={tmp_path / 'air'}"]
    for command in (["usrp_rx", "--device", device], ["soapy_rx", *soapy]):
        with example(*command) as output:
            wait_for(lambda: output().count(BEACON) >= 3)
            # Without resampling, the drift over even so short a packet shows as noise.
            # So do cancelled peaks, which not every burst has.
            assert max(map(float, re.findall(r"snr_db \. (.*?)\)", output()))) > 35


@pytest.mark.parametrize(
    "command",
    [
        ["usrp_2x2", "--device", model("b210"), "--samp-rate", "40e6"],
        ["usrp_tx", "--device", model("x310", ",fail=start")],
        ["soapy_rx", "--driver", "otfs_virtual,model=rtlsdr,fail=start"],
    ],
    ids=lambda command: command[0],
)
def test_a_failing_start_gives_one_line(compiled, virtual_radio, monkeypatch, command):
    monkeypatch.setenv("UHD_LOG_CONSOLE_LEVEL", "error")  # UHD greets otherwise
    done = subprocess.run(
        [sys.executable, compiled / f"{command[0]}.py", *command[1:]],
        capture_output=True,
        text=True,
        timeout=120,
        check=False,
    )
    assert done.returncode == 1
    (line,) = done.stderr.splitlines()
    assert re.match("cannot start the radio: .*(30.72 MS/s|create a buffer)", line)


def test_every_example_tries_its_radios_first():
    tried = 0
    for path in EXAMPLES.glob("*.grc"):
        blocks = {x["name"]: x for x in yaml.safe_load(path.read_text())["blocks"]}
        for name, block in blocks.items():
            if block["id"].startswith(("uhd_", "soapy_")):
                snippet = blocks["try_radio"]
                assert f"self.{name}" in snippet["parameters"]["code"], path
                assert snippet["states"]["state"] == block["states"]["state"], path
                tried += 1
    assert tried


@pytest.mark.parametrize("name", ["b210", "x310"])
def test_usrp_2x2_sends_timed_bursts_and_separates_them(example, tmp_path, name):
    log = tmp_path / "log"
    device = model(name, f",log={log}")
    with example("usrp_2x2", "--device", device, "--period", 50) as output:
        wait_for(lambda: output().count(BEACON) >= 3)
        assert "(tx_antennas . 2)" in output()
    assert "tx burst timed" in log.read_text()
    assert not re.search("tx burst (now|late)", log.read_text())


def test_packet_udp(example):
    with socket.socket(type=socket.SOCK_DGRAM) as ours:
        ours.bind(("127.0.0.1", 0))
        ours.settimeout(0.1)
        with socket.socket(type=socket.SOCK_DGRAM) as spare:
            spare.bind(("127.0.0.1", 0))
            theirs = spare.getsockname()
        datagram = bytes(range(256)) * 4
        ports = ["--in-port", theirs[1], "--out-port", ours.getsockname()[1]]
        with example("packet_udp", *ports, "--snr", 40) as output:

            def comes_back():
                output()
                ours.sendto(datagram, theirs)
                try:
                    return ours.recv(10_000) == datagram
                except TimeoutError:
                    return False

            wait_for(comes_back)
            ours.settimeout(120)
            ours.sendto(b"alone", theirs)
            while (reply := ours.recv(10_000)) == datagram:
                pass
            assert reply == b"alone"
