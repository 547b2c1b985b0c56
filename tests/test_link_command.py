# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs link: simulated, and live on the virtual radio."""

import json
import os
import select
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest
from flowgraphs import wait_for
from gnuradio import otfs
from gnuradio.otfs._app.cli import main
from gnuradio.otfs._app.two_way.course import course
from gnuradio.otfs._app.two_way.virtual_power import power_gain
from grc_examples import compile_examples
from radio_bench import report, some_file

ROOT = Path(__file__).parents[1]
RADIO = "--device virtual --frequency 915M --rx-frequency 925M"


def simulate(capsys, *words, status=0):
    return report(capsys, "link", "--simulate", *words, status=status)


def test_a_file_crosses_a_drop_and_an_outage_the_same_way_each_time(capsys, tmp_path):
    file, copy, plot = some_file(tmp_path, 60_001), tmp_path / "copy", tmp_path / "a.png"
    words = "--snr", "25,10@0.1,off@0.35,20@1.5", "--seed", 3, "--input", file
    found = simulate(capsys, *words, "--output", copy, "--plot", plot)
    assert copy.read_bytes() == file.read_bytes()
    assert plot.read_bytes().startswith(b"\x89PNG")
    assert found["goodput"] == pytest.approx(8 * 60_001 / found["seconds"])
    assert found["retries"] > 0
    at = {moment["time"]: moment for moment in found["timeline"]}
    assert at[0.1]["mcs"] >= 17
    assert 8 <= at[0.3]["mcs"] <= 11
    assert at[0.35]["goodput"] > 0
    assert (at[1.5]["state"], at[1.5]["goodput"]) == ("lost", 0)
    assert simulate(capsys, *words) == found


def test_goodput_counts_all_airtime(capsys):
    found = simulate(capsys, "--channel", "awgn", "--mcs", 4, "--duration", 0.5)
    assert found["steps"].keys() == {"4"}
    assert found["retries"] == 0
    # No burst of QPSK at rate 1/2 carries more than the longest does.
    ceiling = 8 * 8192 * 1.92e6 / otfs.packet_tx(air_format=2).burst_len(8192)
    assert 0.7 * ceiling < found["goodput"] < 0.9 * ceiling


@pytest.mark.parametrize(
    "words",
    [
        "--antennas 2x2",
        "--channel HST-SFN --layout train",
        "--sample-rate 480k --speed 50",
    ],
)
def test_other_links_work(capsys, tmp_path, words):
    file = some_file(tmp_path, 10_000)
    assert simulate(capsys, *words.split(), "--input", file)["complete"]


def test_a_file_that_does_not_arrive_fails_and_leaves_the_output(capsys, tmp_path):
    (copy := tmp_path / "copy").write_text("kept")
    words = "--input", some_file(tmp_path, 5000), "--output", copy, "--channel", "awgn"
    assert not simulate(capsys, *words, "--snr", -30, status=1)["complete"]
    assert copy.read_text() == "kept"


def test_an_empty_file_crosses_and_is_drawn(capsys, tmp_path):
    words = "--input", some_file(tmp_path, 0), "--plot", tmp_path / "a.png"
    found = simulate(capsys, *words)
    assert (found["complete"], found["package_version"]) == (True, otfs.__version__)
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_channel_beyond_the_layout_is_pointed_out(capsys):
    for speed, noted in ("500", False), ("900", True):
        assert main(["link", "--simulate", "--duration", "0.01", "--speed", speed]) == 0
        assert ("--max-doppler" in capsys.readouterr().err) == noted


def test_a_course_steps_and_glides():
    snr = course("25dB, 10@1, off@2, 0@3, 30~6")
    found = [snr.at(time) for time in (0, 0.99, 1, 2.5, 4, 9)]
    assert found == pytest.approx([25, 25, 10, -float("inf"), 10, 30])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "--device"),
        ("--simulate --udp", "--udp needs --device"),
        ("--simulate --snr 10,20", "times must rise"),
        ("--simulate --snr nan", "not an SNR"),
        ("--simulate --snr off,10~1", "cannot glide"),
        ("--simulate --air-format 1", "must be 2"),
        ("--simulate --mcs 26", "--mcs"),
        ("--simulate --antennas 2x1", "at least as many"),
        ("--simulate --channel awgn --speed 3", "--speed"),
        ("--simulate --max-doppler 50k", "--max-doppler"),
        (f"--simulate --input {__file__} --output {__file__}", "would overwrite"),
        ("--device virtual --udp", "--rx-frequency"),
        (f"{RADIO}", "--udp"),
        (f"{RADIO} --tun otfs0", "--address"),
        (f"{RADIO} --udp --input x", "--input needs --simulate"),
        (f"{RADIO} --udp --station 3 --peer 3", "must differ"),
        (f"{RADIO} --udp --rx-frequency 915.5M", "apart"),
        (f"{RADIO} --udp --device virtual,model=hackrf", "half duplex"),
        (f"{RADIO} --udp --device virtual,model=rtlsdr", "cannot send"),
        (f"{RADIO} --udp --device virtual,mode=queue", "realtime"),
    ],
)
def test_refusals_name_their_cause(capsys, words, cause):
    assert main(["link", *words.split()]) == 2
    assert cause in capsys.readouterr().err


@pytest.mark.parametrize(
    ("antennas", "expected"), [((1, 1), 0.25), ((1, 2), 0.15625), ((2, 2), 0.2875)]
)
def test_the_noise_is_set_for_the_power_that_arrives(virtual_radio, antennas, expected):
    # The squares of the virtual radio's gains are 0.25, 0.05; 0.0625, 0.2125.
    assert power_gain(*antennas, pytest.fail) == pytest.approx(expected, rel=0.01)


@contextmanager
def udp_socket():
    with socket.socket(type=socket.SOCK_DGRAM) as made:
        made.bind(("127.0.0.1", 0))
        made.settimeout(120)
        yield made


def free_port():
    with udp_socket() as spare:
        return spare.getsockname()[1]


def test_datagrams_cross_the_virtual_radio_and_a_restart(
    gr_otfs, tmp_path, virtual_radio
):
    @contextmanager
    def end(name, sends_on, hears_on, *words):
        command = [*gr_otfs.command, "link", "--device", f"virtual,air={tmp_path}/air"]
        command += ["--frequency", sends_on, "--rx-frequency", hears_on, "--json"]
        command += ["--sample-rate", "480k", *map(str, words)]
        with (
            (tmp_path / name).open("w") as log,
            (tmp_path / f"{name}.json").open("w") as output,
            subprocess.Popen(command, stdout=output, stderr=log) as process,
        ):
            try:
                yield (
                    lambda: process.poll() or "up: step" in (tmp_path / name).read_text()
                )
            finally:
                process.terminate()

    with ExitStack() as stack:
        client, server = (stack.enter_context(udp_socket()) for _ in "cs")
        port = free_port()
        west_is_up = stack.enter_context(end("west", "915M", "925M", "--udp", port))
        for life in range(2):
            words = "--udp", free_port(), "--udp-to", server.getsockname()[1]
            with end(f"east{life}", "925M", "915M", *words) as east_is_up:
                wait_for(lambda: east_is_up() and west_is_up())
                for request in b"", bytes([life]) * 5000:
                    client.sendto(request, ("127.0.0.1", port))
                    datagram, sender = server.recvfrom(9000)
                    assert datagram == request
                    server.sendto(b"re: " + datagram, sender)
                    assert client.recv(9000) == b"re: " + request
    west = json.loads((tmp_path / "west.json").read_text())
    assert (west["packets_delivered"], west["peer_restarts"]) == (4, 1)


def test_the_example_carries_datagrams(tmp_path):
    (script,) = compile_examples(tmp_path, "two_way_link")
    ports = free_port(), free_port()
    options = f"--west-port {ports[0]} --east-port {ports[1]}".split()
    with (
        udp_socket() as west,
        udp_socket() as east,
        subprocess.Popen([sys.executable, script, *options]) as process,
    ):

        def both_have_heard():
            assert process.poll() is None
            west.sendto(b"eastward", ("127.0.0.1", ports[0]))
            east.sendto(b"westward", ("127.0.0.1", ports[1]))
            return all(select.select([end], [], [], 0.1)[0] for end in (west, east))

        try:
            wait_for(both_have_heard)
            assert (east.recv(100), west.recv(100)) == (b"eastward", b"westward")
        finally:
            process.kill()


def test_ping_and_tcp_cross_between_namespaces(tmp_path, virtual_radio):
    probe = ["unshare", "--net", "ip", "tuntap", "add", "mode", "tun"]
    if os.geteuid() or subprocess.run(probe, capture_output=True, check=False).returncode:
        pytest.skip("network namespaces and TUN interfaces need root")
    interfaces = socket.if_nameindex()
    command = [sys.executable, ROOT / "benchmarks" / "link_ping.py", "--json"]
    done = subprocess.run(
        [*command, "--pings", "5", "--seconds", "1", "--bytes", "100000"],
        env=os.environ | {"TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
        timeout=600,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert found["pings_lost"] == 0
    assert found["tcp_goodput"] > 0
    assert not list(tmp_path.glob("otfs-link-*"))
    assert socket.if_nameindex() == interfaces
