# SPDX-License-Identifier: GPL-3.0-or-later
"""What the tests of the radio commands and examples share."""

import json
import random
import subprocess
from contextlib import contextmanager

import pytest
from gnuradio.otfs._app.cli import main
from gnuradio.otfs._app.radio.device import open_radio

# Always in full: given less, both drivers search the network.
DEVICES = {"soapy": "driver=otfs_virtual", "uhd": "type=soapy,driver=otfs_virtual"}

MODELS = ["b210", "x310", "hackrf", "lime", "plutosdr", "bladerf", "rtlsdr"]


def model(name, keys=""):
    """A virtual radio of this type, behind the driver that the real one has."""
    return f"{DEVICES['uhd' if name in ('b210', 'x310') else 'soapy']},model={name}{keys}"


def source_of(radio):
    """The radio's own source block."""
    return open_radio(radio, transmit=False, warn=pytest.fail).block


def some_file(folder, size):
    path = folder / "file.bin"
    path.write_bytes(random.Random(size).randbytes(size))
    return path


def has_samples(folder):
    """Whether a SigMF recording that is being written there has any yet."""
    return any(path.stat().st_size for path in folder.glob(".*.sigmf-data.*"))


@contextmanager
def started(command, **options):
    """A Popen that is killed if the test fails, where Popen itself would wait for it."""
    with subprocess.Popen([*map(str, command)], **options) as process:
        try:
            yield process
        except BaseException:
            process.kill()
            raise


def report(capsys, *words, status=0):
    """Run gr_otfs in this process, which saves starting Python, and give its JSON."""
    if words[0] == "rx" and "--device" in words and "--duration" not in words:
        words = (*words, "--duration", 120)  # turns a hang into a failure
    capsys.readouterr()
    found = main([*map(str, words), "--json"])
    printed = capsys.readouterr()
    assert found == status, printed.err
    return json.loads(printed.out)
