# SPDX-License-Identifier: GPL-3.0-or-later
"""Fixtures for tests/ and for the block tests in python/otfs/."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from gnuradio import otfs

# pytest imports python/otfs/qa_x.py as otfs.qa_x, and only the built package has the
# extension module.
sys.modules["otfs"] = otfs

# A suite started in a script's background inherits Ctrl-C as ignored. So would the
# commands that its tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

ROOT = Path(__file__).parent
BUILD = Path(otfs.__file__).parents[3]


@pytest.fixture(scope="session")
def gr_otfs():
    """Run the command: gr_otfs("sim", "--json") gives the CompletedProcess.

    The exit status must be `status`, unless that is None. Other keywords go to
    subprocess.run. `gr_otfs.command` is the start of a command line, for Popen.
    """

    def run(*args, status=0, **options):
        options = {"capture_output": True, "text": True, "timeout": 300, **options}
        done = subprocess.run([*run.command, *map(str, args)], check=False, **options)
        assert status in (None, done.returncode), done.stderr
        return done

    run.command = [sys.executable, str(BUILD / "bin" / "gr_otfs")]
    return run


@pytest.fixture(scope="session")
def vectors():
    """The folder of reference vectors from other OTFS implementations."""
    folder = ROOT.parent / "shared" / "vectors"
    if not folder.is_dir():
        pytest.skip("the reference vectors are not beside the checkout")
    return folder


@pytest.fixture(scope="session")
def xvfb():
    """The name of a private X display."""
    # Xvfb picks a free display, and prints its number once it takes connections.
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1920x1200x24"]
    command += ["-nolisten", "tcp", "-noreset"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
        number = server.stdout.readline().strip()
        assert number, "Xvfb did not start"
        yield f":{number}"
        server.terminate()


@pytest.fixture
def display(xvfb, monkeypatch):
    """Send the windows of this test and its subprocesses to Xvfb."""
    monkeypatch.setenv("DISPLAY", xvfb)
    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    return xvfb


@pytest.fixture(scope="session")
def virtual_radio():
    """Let SoapySDR, here and in subprocesses, find the virtual radio."""
    folder = BUILD / "virtual_radio"
    assert any(folder.glob("*.so")), "the virtual radio needs libsoapysdr-dev to build"
    os.environ["SOAPY_SDR_PLUGIN_PATH"] = str(folder)
    return folder
