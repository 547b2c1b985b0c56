# SPDX-License-Identifier: GPL-3.0-or-later
"""When to stop listening to a radio."""

import math
import time

from .device import STALL
from .receiving import RadioInput


class Deadline:
    """Comes after `duration` seconds, or `timeout` seconds after the latest heard().

    These are seconds of signal, so a slow start or a busy machine takes none of them.
    """

    def __init__(
        self, radio: RadioInput, timeout: float, duration: float | None = None
    ) -> None:
        self._radio, self._timeout = radio, timeout
        self._duration = duration or math.inf
        self._silence_end = math.inf
        # A radio that keeps overflowing gives less than a second in each.
        self._wall_end = time.monotonic() + self._duration + STALL

    def heard(self) -> None:
        self._silence_end = self._radio.seconds() + self._timeout

    def duration_is_over(self) -> bool:
        return self._radio.seconds() > self._duration or time.monotonic() > self._wall_end

    def is_over(self) -> bool:
        """Raises RuntimeError if the radio has stopped."""
        self._radio.check_running()
        return self.duration_is_over() or self._radio.seconds() > self._silence_end
