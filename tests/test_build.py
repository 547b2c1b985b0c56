# SPDX-License-Identifier: GPL-3.0-or-later
"""The build picks GNU Radio's Python and pybind11, or stops and says why."""

import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).parents[1]


def configure(folder, *arguments):
    command = ["cmake", "-G", "Ninja", "-S", ROOT, "-B", folder, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_another_python_first_on_path_is_passed_over(tmp_path, monkeypatch):
    for name in "python", "python3":
        (tmp_path / name).write_text("#!/bin/sh\nexit 1\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    done = configure(tmp_path / "build")
    assert done.returncode == 0, done.stderr
    shebang = (tmp_path / "build/bin/gr_otfs").read_text().partition("\n")[0]
    subprocess.run([*shebang[2:].split(), "-c", "from gnuradio import gr"], check=True)


def test_another_pybind11_abi_stops_the_build(tmp_path):
    done = configure(tmp_path, "-DCMAKE_CXX_FLAGS=-DPYBIND11_INTERNALS_VERSION=99")
    message = " ".join(done.stderr.split())
    assert done.returncode != 0
    assert "unknown base type gr::block" in message
    assert "this build: __pybind11_internals_v99" in message
