# SPDX-License-Identifier: GPL-3.0-or-later
"""The manual's samples run: in one folder, a page's Python and then its shell commands.

The tables say where a command is not run as it is written. Their keys are regular
expressions for the start of a command, with gr_otfs in the place of ./run COMMAND.
"""

import ast
import json
import re
import shlex
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from flowgraphs import wait_for
from gnuradio.otfs._app import cli
from manual import PAGES, ROOT, pages, python_of, shell_of
from radio_bench import model, some_file
from sample_process import HANG, running

# Long runs get these further options. A script runs only if it is listed here.
CUT_SHORT = {
    "gr_otfs sim": "--frames 10 --workers 1",
    "gr_otfs (paper|compare)": "--workers 1",
    "gr_otfs demo$": "--frames 100",
    r"gr_otfs measure .*--frames \d{3}": "--frames 16",
    "gr_otfs link --simulate .*--duration": "--duration 0.2",
    "gr_otfs link --device virtual": "--sample-rate 480k",
    "./run python benchmarks/detectors.py": "--workers 1",
    "./run python benchmarks/file_transfer.py": "--bytes 2000",
    "./run python benchmarks/packet_soak.py": "--packets 100 --samples 1e5",
    "./run python scripts/interface.py": "",
}
# These have no option for so short a run, so their sweeps are held to a few frames.
MOST_FRAMES = {"gr_otfs (paper|compare)": 2, "./run python benchmarks/detectors.py": 10}
# A window is closed once its command has printed this.
WINDOWS = {"gr_otfs demo --gui": "", "gr_otfs rx .*--gui": "packets received"}
# The files that the text promises, besides those that the command itself names
ALSO_LEAVES = {
    "gr_otfs paper": "{output}/claims.json",
    "gr_otfs compare": "{output}/comparison.json",
    "gr_otfs rx link.sigmf-meta --annotate": "link-bursts.sigmf-meta",
}
# What stands in for a real radio: the virtual radio's model of it, or a recording
MODELS = {"driver=hackrf": "hackrf", "driver=rtlsdr": "rtlsdr"}
PIPED = {"rtl_sdr -f 915e6 -s 2.4e6 -": "rtl_sdr.cu8"}

# What test_samples_run leaves out, why, and the test or the job of ./run that covers it
NOT_RUN = {
    "./run test": ("it is this suite", "check-debian"),
    "./run (lint|docs)": ("it installs its tools from PyPI", ".ci/run"),
    "./run notebook": (
        "it installs Jupyter from PyPI, and waits for its user",
        "test_notebook.py::test_its_cells_run",
    ),
    "./run fuzz": ("it needs a second build, with Clang", "sanitize"),
    "./run grc": (
        "it is an editor, and waits for its user",
        "test_demo.py::test_the_demo_and_its_example_are_one_link",
    ),
    "sudo apt install --no-install-recommends": (
        "it changes the system",
        "test_docs.py::test_the_install_page_names_the_packages_of_the_build",
    ),
    "mkdir -p build|cmake |make |ctest|cpack|sudo (make|apt) install": (
        "it builds everything again, or changes the system",
        "check-install",
    ),
    "/usr/bin/python3 -m venv|source ~/otfs|pip install|GRC_BLOCKS_PATH=": (
        "it builds everything again, in the user's home",
        "check-install",
    ),
    "gr_otfs (rx|tx photo.jpg) --device (driver=rtlsdr|type=b200) --frequency 915M": (
        "it runs there, on each type of radio",
        "test_radio_types.py::test_the_first_link_of_the_manual",
    ),
    "gr_otfs link .*--tun|./run check-link": (
        "it needs root, and two computers or network namespaces",
        "test_link_command.py::test_ping_and_tcp_cross_between_namespaces",
    ),
    "gr_otfs link --device virtual .*--udp|nc -u": (
        "these four run at once, and until Ctrl-C",
        "test_samples.py::test_datagrams_cross_the_two_way_link",
    ),
}

OUTPUT_OPTIONS = "--output", "--plot", "--record", "--save-channel", "--save-frames"
SIGNATURES = {".png": b"\x89PNG", ".pdf": b"%PDF", ".json": b"{", ".npz": b"PK"}
UDP_PAGE = ROOT / "docs/two-way-link.md"


def spelled_out(line):
    """./run hands these to gr_otfs, after a build that the suite has already had."""
    line = "./run demo" if line == "./run" else line
    return re.sub(rf"^\./run (?=({'|'.join(cli.COMMANDS)})\b)", "gr_otfs ", line)


def entry(table, line, default=None):
    return next((table[start] for start in table if re.match(start, line)), default)


def samples_of(page):
    return [list(map(spelled_out, sample)) for sample in shell_of(page)]


def runnable(page):
    samples = [[x for x in lines if not entry(NOT_RUN, x)] for lines in samples_of(page)]
    return list(filter(None, samples))


def parsed(words):
    return cli._parser(words[0]).parse_args(cli._attach_negative_values(words))


class Command:
    """A line of a sample, made short and safe. A line of unknown kind is refused."""

    def __init__(self, line, program):
        source, _, self.line = line.rpartition(" | ")
        command, _, self.stdout = self.line.partition(" > ")
        assert not source or source in PIPED, f"nothing stands in for {source}"
        assert not re.search(r"[$`;&<>*(]| ~", command), f"needs a shell: {line}"
        self.stdin = PIPED.get(source)
        cut = entry(CUT_SHORT, command)
        words = shlex.split(f"{command} {cut or ''}")
        if words[0] == "gr_otfs":
            self.words = [program, *map(self._virtual, words[1:])]
            self._check_reach(vars(parsed(self.words[1:])))
        else:
            assert cut is not None, f"neither in CUT_SHORT nor in NOT_RUN: {line}"
            self.words = [str(ROOT / words[2]), *words[3:]]
        self.options = dict(pairwise(words))

    @staticmethod
    def _virtual(word):
        return model(MODELS[word], ",air=air") if word in MODELS else word

    def _check_reach(self, options):
        """Nothing may get to a real driver, which could search the network, or a host."""
        device = options.get("device")
        virtual = r"(virtual|driver=otfs_virtual)(,model=\w+)?(,air=air)?"
        assert device is None or re.fullmatch(virtual, device), f"a real radio: {device}"
        assert not options.get("scheduler"), "a cluster"
        assert not options.get("tun"), "a network interface"
        for place in filter(None, map(options.get, ("udp", "udp_to"))):
            assert place.host == "127.0.0.1", f"not on loopback: {place}"

    @property
    def listens(self):
        return "--device" in self.options and "rx" in self.words[1:3]

    def outputs(self):
        also = entry(ALSO_LEAVES, self.line, "").format(
            output=self.options.get("--output")
        )
        return list(
            filter(None, [*map(self.options.get, OUTPUT_OPTIONS), also, self.stdout])
        )

    @contextmanager
    def start(self, folder, status=0):
        """Gives the process and its log. Its status and files are checked on leaving."""
        for name in self.outputs():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            if (folder / name).is_file():
                (folder / name).unlink()
        with running(
            self.words,
            folder,
            status=status,
            stdin=self.stdin,
            stdout=self.stdout,
            most_frames=entry(MOST_FRAMES, self.line),
            close_after=entry(WINDOWS, self.line),
        ) as started:
            yield started
        self._check_outputs(folder)

    def run(self, folder):
        with self.start(folder):
            pass

    def _check_outputs(self, folder):
        for path in (folder / name for name in self.outputs()):
            assert path.exists(), f"{self.line} left no {path.name}"
            if path.is_file():
                content = path.read_bytes()
                assert content and content.startswith(SIGNATURES.get(path.suffix, b""))
            if path.stem == "copy":
                sent = {".jpg": "photo.jpg", ".md": "README.md"}[path.suffix]
                assert content == (folder / sent).read_bytes(), self.line


def bring_recordings(folder, program):
    """What other programs recorded of photo.jpg. None states the signal's own rate."""
    for name, rate, offset in ("capture", 2.4e6, 0), ("wide", 8e6, 2e6):
        rates = f"--sample-rate {rate} --signal-rate 1.92M --offset {offset}"
        Command(f"gr_otfs tx photo.jpg {rates} --output bare.cf32", program).run(folder)
        (folder / "bare.cf32").rename(folder / f"{name}.sigmf-data")
        stated = {"core:datatype": "cf32_le", "core:sample_rate": rate}
        capture = {"core:sample_start": 0, "core:frequency": 915e6 - offset}
        meta = {"global": {"core:version": "1.0.0", **stated}, "captures": [capture]}
        (folder / f"{name}.sigmf-meta").write_text(json.dumps(meta | {"annotations": []}))
    values = np.fromfile(folder / "capture.sigmf-data", np.float32)
    np.rint(127.5 + 127 * values).astype(np.uint8).tofile(folder / "rtl_sdr.cu8")


def bring_files(page, folder, program):
    """The files that the page takes its reader to have."""
    some_file(folder, 3000).rename(folder / "photo.jpg")
    (folder / "README.md").write_bytes((ROOT / "README.md").read_bytes())
    kept = ast.Import | ast.ImportFrom | ast.FunctionDef
    own = [node for node in ast.parse(python_of(page)).body if isinstance(node, kept)]
    (folder / "my.py").write_text("\n".join(map(ast.unparse, own)))
    if page.name == "recordings.md":
        bring_recordings(folder, program)


@pytest.fixture
def program(gr_otfs, tmp_path, monkeypatch, virtual_radio):
    """The path of gr_otfs. --device virtual gets an air that no other test shares."""
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setenv("PATH", str(Path(gr_otfs.command[1]).parent), prepend=":")
    return gr_otfs.command[1]


@pages(lambda page: python_of(page) or runnable(page))
def test_samples_run(page, tmp_path, display, program):
    bring_files(page, tmp_path, program)
    if python_of(page):
        script = tmp_path / f"page_{page.stem}.py"
        script.write_text(python_of(page))
        subprocess.run([sys.executable, script], cwd=tmp_path, timeout=HANG, check=True)
    for sample in runnable(page):
        # A receiver on a radio has a terminal of its own, and waits there for the sender.
        with ExitStack() as terminals:
            for command in (Command(line, program) for line in sample):
                if command.listens:
                    terminals.enter_context(command.start(tmp_path))
                else:
                    command.run(tmp_path)


def test_datagrams_cross_the_two_way_link(tmp_path, program):
    """Sockets stand in for the two nc, and free ports for those of the page."""
    (sample,) = (x for x in samples_of(UDP_PAGE) if x[-1].startswith("nc "))
    with ExitStack() as stack:
        sockets = {}
        for port in set(re.findall(r"\b52\d{3}\b", " ".join(sample))):
            sockets[port] = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
            sockets[port].bind(("127.0.0.1", 0))
        free = {port: bound.getsockname()[1] for port, bound in sockets.items()}
        listener = sockets.pop(re.fullmatch(r"nc -u -l 127.0.0.1 (\d+)", sample[2])[1])
        called = free[re.fullmatch(r"nc -u 127.0.0.1 (\d+)", sample[3])[1]]
        caller = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM))
        caller.bind(("127.0.0.1", 0))
        for reserved in sockets.values():
            reserved.close()

        lines = [" ".join(str(free.get(w, w)) for w in x.split()) for x in sample[:2]]
        ends = [
            stack.enter_context(Command(x, program).start(tmp_path, cli.EXIT_INTERRUPTED))
            for x in lines
        ]
        wait_for(
            lambda: all(end.exitcode or "up:" in log.read_text() for end, log in ends)
        )
        assert all(end.is_alive() for end, _ in ends), [
            log.read_text() for _, log in ends
        ]
        for end in caller, listener:
            end.settimeout(HANG)
        caller.sendto(b"there\n", ("127.0.0.1", called))
        line, sender = listener.recvfrom(100)
        listener.sendto(b"and back\n", sender)
        assert (line, caller.recv(100)) == (b"there\n", b"and back\n")
        for end, _ in ends:
            end.terminate()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("curl example", "neither in"),
        ("./run python benchmarks/ladder.py", "neither in"),
        ("gr_otfs demo && gr_otfs demo", "needs a shell"),
        ("hackrf_transfer -r - | gr_otfs rx -", "nothing stands in"),
        ("gr_otfs rx --device type=b200", "real radio"),
        ("gr_otfs measure tx --device=", "real radio"),
        ("gr_otfs sim --scheduler somewhere", "cluster"),
        ("gr_otfs link --device virtual --udp 0.0.0.0:52001", "loopback"),
    ],
)
def test_an_unknown_or_unsafe_sample_fails_before_it_runs(line, cause):
    with pytest.raises(AssertionError, match=cause):
        Command(line, "gr_otfs")


def test_each_entry_of_the_tables_has_a_sample():
    lines = [line for page in PAGES for sample in samples_of(page) for line in sample]
    for start in [*CUT_SHORT, *MOST_FRAMES, *WINDOWS, *ALSO_LEAVES, *PIPED, *NOT_RUN]:
        assert any(re.match(start, line) for line in lines), start


def test_what_is_not_run_is_covered():
    for _, check in NOT_RUN.values():
        file, _, test = check.partition("::")
        if test:
            assert f"def {test}(" in (ROOT / "tests" / file).read_text()
        else:
            assert (ROOT / check).exists() or (ROOT / "scripts" / check).exists()
    for line in (x for page in PAGES for sample in samples_of(page) for x in sample):
        if line.startswith("gr_otfs ") and entry(NOT_RUN, line):
            parsed(shlex.split(line)[1:])
