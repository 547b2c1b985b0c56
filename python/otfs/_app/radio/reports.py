# SPDX-License-Identifier: GPL-3.0-or-later
"""The messages of packet_rx's status port, as Python values."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pmt

from ..recording import Samples
from .bridge import MessageSink

_READERS: dict[str, Callable[[Any], Any]] = {
    "outcome": pmt.symbol_to_string,
    "constellation": pmt.symbol_to_string,
    "code_rate": pmt.symbol_to_string,
    "offset": pmt.to_uint64,
    "iq_swapped": pmt.to_bool,
    "air_format": pmt.to_long,
    "sequence": pmt.to_long,
    "tx_antennas": pmt.to_long,
    "samples": pmt.to_long,
    "tones": pmt.to_long,
}


class Report:
    """One burst's report. A key is converted when it is read: to_python is too slow."""

    def __init__(self, message: Any) -> None:
        self._message = message

    def __getitem__(self, key: str) -> Any:
        """None for a key that it lacks."""
        value = pmt.dict_ref(self._message, pmt.intern(key), pmt.PMT_NIL)
        return None if pmt.is_null(value) else _READERS.get(key, pmt.to_double)(value)

    def first_samples(self) -> Samples:
        """Those of a lost burst from its preamble on, if the receiver gives details."""
        value = pmt.dict_ref(self._message, pmt.intern("first_samples"), pmt.PMT_NIL)
        values = [] if pmt.is_null(value) else pmt.c32vector_elements(value)
        return np.array(values, np.complex64)


class ReportSink(MessageSink):
    """Hands each report at the port "in" to `deliver`, in the block's own thread."""

    def __init__(self, deliver: Callable[[Report], object]) -> None:
        super().__init__(lambda message: deliver(Report(message)))
