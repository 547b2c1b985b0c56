# SPDX-License-Identifier: GPL-3.0-or-later
"""This checkout beside another. Each runs probe.py, and they take turns."""

import contextlib
import functools
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from .. import testbed
from .packet_runs import Signal
from .row import Row
from .turns import best_in_turn

PROBE = Path(__file__).with_name("probe.py")
TASKS = {
    "mp": ("MP, the paper's 2x2", "bit errors", 1.6),
    "sim": ("sim --preset eva --csi estimated", "bit errors", 1.5),
    "packets": ("packet_rx 1x1, format 1", "packets lost", None),
}


class _Probe:
    def __init__(self, process: "subprocess.Popen[str]") -> None:
        self._process = process

    def run(self, task: str) -> tuple[float, int]:
        """Frames or packets a second, and errors."""
        process = self._process
        assert process.stdin and process.stdout
        with contextlib.suppress(BrokenPipeError):
            process.stdin.write(f"{task}\n")
            process.stdin.flush()
        for line in process.stdout:
            if line.startswith("{"):
                answer = json.loads(line)
                return answer["speed"], answer["errors"]
        raise RuntimeError(f"{process.args!r} ended with status {process.wait()}")


@contextlib.contextmanager
def _probe(python: Sequence[str], samples: Path) -> Iterator[_Probe]:
    with subprocess.Popen(
        [*python, "-P", str(PROBE), str(samples)],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:
        yield _Probe(process)


def rows(checkout: Path, seconds: float) -> list[Row]:
    with contextlib.ExitStack() as stack:
        samples = Path(stack.enter_context(tempfile.TemporaryDirectory()), "samples")
        Signal.over_eva(testbed.random_payloads([500] * 100), 20).samples.tofile(samples)
        probes = [
            stack.enter_context(_probe(python, samples))
            for python in ([sys.executable], [str(checkout / "run"), "python"])
        ]
        return [_row(task, probes, checkout.name, seconds) for task in TASKS]


def _row(task: str, probes: list[_Probe], beside: str, seconds: float) -> Row:
    runs = [functools.partial(probe.run, task) for probe in probes]
    (ours, errors), (theirs, their_errors) = best_in_turn(
        runs, lambda answer: -answer[0], seconds=2 * seconds
    )
    name, counted, target = TASKS[task]
    return Row(
        name,
        ours,
        beside,
        theirs,
        "packets/s" if task == "packets" else "frames/s",
        ours / theirs,
        target,
        f"{errors} {counted}, beside {their_errors}",
        # Both see the same frames, so only rounding and a changed receiver part them.
        holds=errors <= 1.1 * their_errors + 2,
    )
