# SPDX-License-Identifier: GPL-3.0-or-later
"""Which driver a device string names, and what has to be installed for it.

The doctor and ./run use it when nothing is built, so it needs the standard library alone.
As a program it takes gr_otfs's arguments, and prints what their --device lacks: Debian
packages, and the word "images" for the files that a USB USRP loads.
"""

import ctypes
import ctypes.util
import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Literal, NamedTuple

VIRTUAL_DRIVER = "otfs_virtual"
IMAGES_COMMAND = "sudo uhd_images_downloader --types b2xx"

_NAMING_KEY = re.compile(r"(driver|type|product|serial|name|resource|(mgmt_)?addr)\d*")


class Driver(NamedTuple):
    """A SoapySDR driver, with what gr-soapy cannot be asked about its radios."""

    radio: str = ""
    module: str = ""  # its file is libMODULESupport.so
    packages: tuple[str, ...] = ()  # none if neither Debian 12 nor 13 has the driver
    duplex: Literal["full", "half", "receive"] = "full"
    least_good_rate: float = 0  # its converters are not made for less


SOAPY_DRIVERS = {
    "hackrf": Driver("HackRF", "HackRF", ("soapysdr-module-hackrf",), "half", 8e6),
    "lime": Driver("LimeSDR", "LMS7", ("soapysdr-module-lms7", "limesuite-udev")),
    "plutosdr": Driver("Pluto", "PlutoSDR"),
    "bladerf": Driver("bladeRF", "bladeRF", ("soapysdr-module-bladerf",)),
    "rtlsdr": Driver("RTL-SDR", "rtlsdr", ("soapysdr-module-rtlsdr",), "receive"),
    "airspy": Driver("Airspy", "airspy", ("soapysdr-module-airspy",), "receive"),
    "uhd": Driver("USRP through SoapySDR", "uhd", ("soapysdr-module-uhd",)),
}


def device_keys(device: str) -> dict[str, str]:
    """The arguments as a dictionary, with the word "virtual" spelled out."""
    keys = {}
    for item in filter(str.strip, device.split(",")):
        if item.strip().lower() == "virtual":
            keys["driver"] = VIRTUAL_DRIVER
        else:
            key, _, value = item.partition("=")
            keys[key.strip()] = value.strip()
    return keys


def uses_uhd(device: str) -> bool:
    """Whether the arguments are UHD's, not SoapySDR's. They must name a radio.

    Given nothing to go by, both drivers search the network and take what they find.
    """
    keys = device_keys(device)
    naming = [value for key, value in keys.items() if _NAMING_KEY.fullmatch(key)]
    if not naming or not all(naming):
        raise ValueError(
            f"--device {device!r} names no radio; give UHD arguments such as type=b200 "
            "or serial=..., SoapySDR arguments such as driver=hackrf, or virtual"
        )
    return "driver" not in keys or keys.get("type") == "soapy"


def driver_of(device: str) -> Driver:
    """The entry for the radio, or for the one that a virtual radio stands for."""
    keys = device_keys(device)
    name = keys.get("model" if keys.get("driver") == VIRTUAL_DRIVER else "driver", "")
    return SOAPY_DRIVERS.get(name, Driver())


def soapy_modules() -> list[str]:
    """The installed drivers. Only files are listed, so no device is looked for."""
    if (name := ctypes.util.find_library("SoapySDR")) is None:
        return []
    library = ctypes.CDLL(name)
    library.SoapySDR_listModules.restype = ctypes.POINTER(ctypes.c_char_p)
    count = ctypes.c_size_t()
    files = library.SoapySDR_listModules(ctypes.byref(count))[: count.value]
    stems = {Path(os.fsdecode(file)).stem for file in files}
    return sorted(stem.removeprefix("lib").removesuffix("Support") for stem in stems)


def has_usrp_tools() -> bool:
    """Whether uhd-host is there, which also lets users other than root open USB USRPs."""
    return shutil.which("uhd_images_downloader") is not None


def has_usrp_images() -> bool:
    if named := os.environ.get("UHD_IMAGES_DIR"):
        return Path(named, "usrp_b200_fw.hex").is_file()
    homes = map(Path, ("/usr/share/uhd", "/usr/local/share/uhd"))
    return any(any(home.glob("**/usrp_b200_fw.hex")) for home in homes)


def _missing_driver(device: str) -> Driver | None:
    driver = SOAPY_DRIVERS.get(device_keys(device).get("driver", ""))
    return driver if driver and driver.module not in soapy_modules() else None


def missing_packages(device: str) -> list[str]:
    keys = device_keys(device)
    packages = []
    if driver := _missing_driver(device):
        packages += [*driver.packages, "soapysdr-tools"]
    if keys.get("type") == "soapy":
        homes = map(Path, ("/usr/lib", "/usr/local/lib"))
        places = ("uhd/modules/libsoapy*", "*/uhd/modules/libsoapy*")
        if not any(any(home.glob(place)) for home in homes for place in places):
            packages.append("uhd-soapysdr")
    elif keys.get("driver", "uhd") == "uhd" and not has_usrp_tools():
        packages.append("uhd-host")
    return packages


def lacks_images(device: str) -> bool:
    """Whether it may be a B200 or B210, which cannot start without their files."""
    keys = device_keys(device)
    networked = any("addr" in key or key == "resource" for key in keys)
    usb = keys.get("driver", "uhd") == "uhd" and keys.get("type", "b200") == "b200"
    return usb and not networked and not has_usrp_images()


def remedy(device: str) -> str:
    """How to install what the radio lacks, if it lacks anything."""
    driver = _missing_driver(device)
    if driver and not driver.packages:
        return (
            f"build Soapy{driver.module} from its source, as Debian has no package of it"
        )
    packages = missing_packages(device)
    steps = [f"sudo apt install {' '.join(packages)}"] * bool(packages)
    return " && ".join(steps + [IMAGES_COMMAND] * lacks_images(device))


def _devices_in(words: Sequence[str]) -> Iterator[str]:
    for before, word in zip(["", *words], words, strict=False):
        if before == "--device" or word.startswith("--device="):
            device = word.removeprefix("--device=")
            try:
                uses_uhd(device)
            except ValueError:  # gr_otfs says what is wrong with it
                continue
            yield device


if __name__ == "__main__":
    for named in _devices_in(sys.argv[1:]):
        print(*missing_packages(named), *["images"] * lacks_images(named))
