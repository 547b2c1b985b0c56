# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens a radio through gr-uhd or gr-soapy, and makes sure that it starts."""

import os
import time
from typing import Any, NamedTuple

from ..._resampler import same_rate
from ..recording import Warn
from .band import Band
from .drivers import remedy, uses_uhd
from .settings import Radio
from .through_soapy import open_soapy
from .through_uhd import open_uhd
from .virtual import driver_arguments

__all__ = ["STALL", "OpenRadio", "Radio", "open_radio"]

STALL = 10.0  # seconds after which a radio that moves no sample has failed

# A driver that reads in a thread of its own, as RTL-SDR's does, can miss an early stop.
_TRIAL = 0.05  # seconds


class OpenRadio(NamedTuple):
    """A sink or source block with one port a channel, and the signal's place in it."""

    block: Any
    band: Band


def open_radio(
    radio: Radio, *, transmit: bool, warn: Warn, length_tag: str = ""
) -> OpenRadio:
    """The radio, tuned and known to start. `length_tag` is for a USRP's bursts.

    Raises ValueError for a setting that the radio lacks, and RuntimeError if the radio
    does not open or start.
    """
    # The drivers' greetings, and UHD's warning of a rate that we resample anyway, would
    # bury our one line about a fault.
    os.environ.setdefault("UHD_LOG_CONSOLE_LEVEL", "error")
    os.environ.setdefault("SOAPY_SDR_LOG_LEVEL", "WARNING")
    arguments = driver_arguments(radio.device)
    try:
        if uses_uhd(arguments):
            block, band = open_uhd(
                radio, arguments, transmit=transmit, length_tag=length_tag, warn=warn
            )
        else:
            block, band = open_soapy(radio, arguments, transmit=transmit)
    except (RuntimeError, IndexError) as error:
        fix = remedy(radio.device)
        advice = f"; its driver is not fully installed: {fix}" if fix else ""
        raise RuntimeError(
            f"cannot open the radio {radio.device}: {_one_line(error)}{advice}"
        ) from None

    # Both drivers open their streams in start(). If that throws in the block's thread,
    # top_block.start() waits for it for ever, so it is tried here first.
    try:
        block.start()
        time.sleep(_TRIAL)
        block.stop()
    except (RuntimeError, IndexError, ValueError) as error:
        raise RuntimeError(
            f"cannot start the radio {radio.device}: {_one_line(error)}"
        ) from None
    if radio.sample_rate and not same_rate(radio.sample_rate, band.sample_rate):
        warn(
            f"--sample-rate: this radio cannot run at {radio.sample_rate / 1e6:.9g} "
            f"MS/s, so it runs at {band.sample_rate / 1e6:.9g} MS/s"
        )
    return OpenRadio(block, band)


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split())
