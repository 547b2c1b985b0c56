# SPDX-License-Identifier: GPL-3.0-or-later
"""What ./run installs for a --device. The installers are stand-ins, and nothing opens."""

import os
import subprocess
from pathlib import Path

import pytest
from gnuradio.otfs._app.radio import drivers

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    ("device", "expected"),
    [
        ("driver=hackrf", "sudo apt install soapysdr-module-hackrf soapysdr-tools"),
        (
            "driver=plutosdr",
            "build SoapyPlutoSDR from its source, as Debian has no package of it",
        ),
        ("driver=rtlsdr,serial=1", ""),
        ("virtual,model=hackrf", ""),
        ("driver=unheard_of", ""),
        ("addr0=a,addr1=b", "sudo apt install uhd-host"),
        ("type=x300", "sudo apt install uhd-host"),
        ("serial=30AD2C5", f"sudo apt install uhd-host && {drivers.IMAGES_COMMAND}"),
    ],
)
def test_what_each_device_lacks(monkeypatch, device, expected):
    monkeypatch.setattr(drivers, "soapy_modules", lambda: ["rtlsdr"])
    monkeypatch.setattr(drivers, "has_usrp_tools", lambda: False)
    monkeypatch.setenv("UHD_IMAGES_DIR", os.devnull)
    assert drivers.remedy(device) == expected


@pytest.mark.parametrize(
    ("words", "status", "expected"),
    [
        ("rx --device driver=lime", 0, "soapysdr-module-lms7"),
        ("rx --device=driver=bladerf", 100, "could not install soapysdr-module-bladerf"),
        ("tx f --device type=b200", 0, "uhd_images_downloader --types b2xx"),
        ("rx --device virtual", 0, None),
        ("rx --device hackrf", 0, None),
    ],
)
def test_run_installs_it_and_goes_on(tmp_path, words, status, expected):
    if {"LMS7", "bladeRF"} & set(drivers.soapy_modules()):
        pytest.skip("the drivers that this test installs are there already")
    bodies = {"sudo": 'exec "$@"', "dpkg-query": "exit 1"}
    for name in ("apt-get", "uhd_images_downloader"):
        bodies[name] = f'echo {name} "$@"; exit {status}'
    for name, body in bodies.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{body}\n")
        (tmp_path / name).chmod(0o755)
    script = f"source scripts/environment.sh; need_drivers {words}"
    done = subprocess.run(
        ["bash", "-euc", script],
        cwd=ROOT,
        env={"PATH": f"{tmp_path}:{os.environ['PATH']}", "UHD_IMAGES_DIR": tmp_path},
        capture_output=True,
        text=True,
        check=True,
    )
    assert done.stdout == ""
    assert expected in done.stderr if expected else done.stderr == ""
