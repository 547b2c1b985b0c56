# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs gr_otfs or a script in a process of its own, without the wait for its imports."""

import multiprocessing
import os
import runpy
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

from gnuradio import otfs
from gnuradio.otfs._app import cli

HANG = 600  # seconds

# The tests' own process has threads, so it is not safe to fork. This server has none.
_SERVER = multiprocessing.get_context("forkserver")
_SERVER.set_forkserver_preload(
    [
        *(f"{cli.__name__}.{command}" for command in cli.COMMANDS),
        *(
            "matplotlib.backends.backend_agg",
            "matplotlib.figure",
            "scipy.signal",
            "sigmf",
        ),
    ]
)


def _limit_sweeps(most_frames):
    make = otfs.Sweep.__init__

    def make_short(self, *args, frames=None, **settings):
        make(self, *args, frames=min(frames or most_frames, most_frames), **settings)

    otfs.Sweep.__init__ = make_short


def _close_windows(cue, log):
    """Close the program's windows as a user would, once it has printed `cue`."""
    from PyQt5 import Qt

    class Application(Qt.QApplication):
        def __init__(self, arguments):
            super().__init__(arguments)
            self.timer = Qt.QTimer(self, timeout=self.look)
            self.timer.start(100)

        def look(self):
            if cue in log.read_text():
                self.closeAllWindows()

    Qt.QApplication = Application


def _main(words, folder, environment, log, stdin, stdout, most_frames, close_after):
    os.chdir(folder)
    os.environ.update(environment)
    tempfile.tempdir = None
    for number, path in enumerate([stdin or os.devnull, stdout or log, log]):
        with Path(path).open("a" if number else "r") as file:
            os.dup2(file.fileno(), number)
    sys.stdin = sys.__stdin__ = os.fdopen(0)
    if most_frames:
        _limit_sweeps(most_frames)
    if close_after is not None:
        _close_windows(close_after, log)
    sys.argv = words
    sys.path.insert(0, str(Path(words[0]).parent))
    runpy.run_path(words[0], run_name="__main__")


@contextmanager
def running(
    words, folder, *, status=0, stdin=None, stdout=None, most_frames=0, close_after=None
):
    """Start the Python program words[0] in `folder`, and give its process and its log.

    On leaving, wait for it to end, which it must do with `status`.
    """
    with tempfile.NamedTemporaryFile() as file:
        log = Path(file.name)
        settings = dict(os.environ), log, stdin, stdout, most_frames, close_after
        process = _SERVER.Process(target=_main, args=(words, folder, *settings))
        process.start()
        try:
            yield process, log
            process.join(HANG)
            assert process.exitcode == status, f"{' '.join(words)}\n{log.read_text()}"
        finally:
            process.kill()
            process.join()
