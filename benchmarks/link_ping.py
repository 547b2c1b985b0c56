# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs ping and iperf3 between two network namespaces, over the virtual radio.

Each namespace has one end of a link, in real time and with EVA fading at 500 km/h. They
have no names, so they go with their processes, and those die with this one.
"""

import argparse
import json
import os
import re
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from gnuradio import otfs

GR_OTFS = [sys.executable, str(Path(otfs.__file__).parents[3] / "bin" / "gr_otfs")]
ADDRESSES = "10.77.0.1", "10.77.0.2"
FREQUENCIES = "915M", "925M"
CHANNEL = ["--channel", "EVA", "--speed", "500"]
PATIENCE = 120  # seconds; it turns a hang into a failure


@contextmanager
def started(
    command: list[str], log: Path, ready: str
) -> Iterator[subprocess.Popen[bytes]]:
    """A process whose output goes to `log`, and which is ended afterwards."""
    with log.open("w") as file:
        process = subprocess.Popen(
            ["setpriv", "--pdeathsig", "TERM", *command],
            stdin=subprocess.DEVNULL,
            stdout=file,
            stderr=file,
        )
    try:
        wait_for(ready, process, log)
        yield process
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def wait_for(text: str, process: subprocess.Popen[bytes], log: Path) -> None:
    deadline = time.monotonic() + PATIENCE
    while text not in log.read_text():
        if process.poll() is not None or time.monotonic() > deadline:
            sys.exit(f"{log.stem} has not said {text!r}:\n{log.read_text()}")
        time.sleep(0.1)


def link_end(end: int, folder: Path, snr: str, seed: int) -> list[str]:
    return [
        *("unshare", "--net", *GR_OTFS, "link", "--device", f"virtual,air={folder}/air"),
        *("--frequency", FREQUENCIES[end], "--rx-frequency", FREQUENCIES[1 - end]),
        *("--tun", "otfs0", "--address", f"{ADDRESSES[end]}/24"),
        *(*CHANNEL, "--snr", snr, "--seed", str(seed + end)),
    ]


def output_of(command: list[str], seconds: float) -> str:
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=seconds + PATIENCE, check=False
    )
    if done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def ping(inside: list[str], count: int) -> dict[str, Any]:
    # With a deadline ping goes on until it has its replies, so a late one is not lost.
    words = f"ping -n -i 0.1 -c {count} -w {count // 10 + PATIENCE} {ADDRESSES[1]}"
    printed = output_of([*inside, *words.split()], count)
    replies = re.findall(r"icmp_seq=(\d+) .*time=([\d.]+) ms", printed)
    times = [float(ms) / 1e3 for number, ms in replies if int(number) <= count]
    return {
        "pings": count,
        "pings_lost": count - len(times),
        "median_round_trip": statistics.median(times),
        "longest_round_trip": max(times),
    }


def measure(args: argparse.Namespace) -> dict[str, Any]:
    with ExitStack() as stack:
        folder = Path(
            stack.enter_context(tempfile.TemporaryDirectory(prefix="otfs-link-"))
        )
        logs = folder / "west.log", folder / "east.log"
        ends = [
            stack.enter_context(
                started(link_end(end, folder, args.snr, args.seed), log, "")
            )
            for end, log in enumerate(logs)
        ]
        for process, log in zip(ends, logs, strict=True):
            wait_for("up: step", process, log)
        west, east = (["nsenter", f"--net=/proc/{end.pid}/ns/net"] for end in ends)
        figures = ping(west, args.pings)
        server = [*east, "iperf3", "-s", "-1", "--forceflush", "-B", ADDRESSES[1]]
        stack.enter_context(started(server, folder / "iperf3.log", "listening"))
        client = [*west, "iperf3", "-J", "-c", ADDRESSES[1]]
        if args.bytes:  # with buffers so small, the sender ends only when most is read
            client += ["-n", str(args.bytes), "-w", "16K", "-l", "4K"]
        else:
            client += ["-t", str(args.seconds)]
        result = json.loads(output_of(client, args.seconds))
        if "error" in result:
            sys.exit(f"iperf3: {result['error']}")
        if args.verbose:
            print(*(log.read_text() for log in logs), sep="\n", file=sys.stderr)
        return figures | {"tcp_goodput": result["end"]["sum_received"]["bits_per_second"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--snr", default="20", help="in dB (default: 20)")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--pings", type=int, default=100, help="ten a second")
    parser.add_argument("--seconds", type=int, default=10, help="of iperf3")
    parser.add_argument(
        "--bytes", type=int, help="that iperf3 sends slowly, however long it takes"
    )
    parser.add_argument("--verbose", action="store_true", help="show the status lines")
    parser.add_argument("--json", action="store_true")
    args = parser.parse_args()
    if min(args.pings, args.seconds) < 1:
        parser.error("--pings and --seconds must be 1 or more")
    if os.geteuid():
        sys.exit("network namespaces and TUN interfaces need root")
    signal.signal(signal.SIGTERM, signal.default_int_handler)

    load = os.getloadavg()[0]
    figures = measure(args) | {"load_before": load}
    simulate = [*GR_OTFS, "link", "--simulate", *CHANNEL, "--snr", args.snr, "--json"]
    simulate += ["--seed", str(args.seed), "--duration", str(args.seconds / 4)]
    simulated = json.loads(output_of(simulate, 10 * args.seconds))["goodput"]
    if args.json:
        print(json.dumps(figures | {"simulated_goodput": simulated}, indent=2))
    else:
        print(
            f"ping: {figures['pings_lost']} of {args.pings} lost, round trip "
            f"{1e3 * figures['median_round_trip']:.1f} ms in the median and "
            f"{1e3 * figures['longest_round_trip']:.0f} ms at most\n"
            f"TCP: {figures['tcp_goodput'] / 1e6:.2f} Mbit/s, which is "
            f"{figures['tcp_goodput'] / simulated:.0%} of the simulated "
            f"{simulated / 1e6:.2f}\n"
            f"load average beforehand: {load:.1f} on {os.cpu_count()} cores"
        )
    sys.exit(figures["pings_lost"] > 0)


if __name__ == "__main__":
    main()
