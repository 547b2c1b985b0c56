# SPDX-License-Identifier: GPL-3.0-or-later
"""Which radios could be opened, by what is installed. No device is looked for."""

from collections.abc import Iterator

from ..radio import drivers, virtual
from . import probe
from .finding import Finding


def examine() -> Iterator[Finding]:
    uhd = probe.ask(probe.UHD)
    if uhd.error:
        yield Finding("gr-uhd", "absent", uhd.error, "install a GNU Radio with gr-uhd")
    else:
        yield Finding("gr-uhd", "ok", uhd.found)
        yield _usrp()
    soapy = probe.ask(probe.SOAPY)
    if soapy.error:
        fix = "install a GNU Radio with gr-soapy"
        yield Finding("gr-soapy", "absent", soapy.error, fix)
        return
    modules = drivers.soapy_modules()
    listed = ", ".join(modules) or "none"
    yield Finding("gr-soapy", "ok", f"{soapy.found}, drivers: {listed}")
    for name, driver in drivers.SOAPY_DRIVERS.items():
        if name == "uhd":  # gr-uhd serves those radios
            continue
        if driver.module in modules:
            yield Finding(driver.radio, "ok", f"--device driver={name}")
        else:
            fix = drivers.remedy(f"driver={name}")
            yield Finding(driver.radio, "absent", "its driver is not installed", fix)
    if virtual.PLUGIN.exists():
        yield Finding("virtual radio", "ok", "--device virtual")
    else:
        yield Finding("virtual radio", "absent", "it was not built", virtual.PLUGIN_FIX)


def _usrp() -> Finding:
    if fix := drivers.remedy("type=b200"):
        lacking = ["UHD's tools and USB permissions"] * (not drivers.has_usrp_tools())
        lacking += ["the images for a B200 or B210"] * (not drivers.has_usrp_images())
        return Finding("USRP", "absent", f"missing {', and '.join(lacking)}", fix)
    return Finding("USRP", "ok", "--device type=b200, or addr=...")
