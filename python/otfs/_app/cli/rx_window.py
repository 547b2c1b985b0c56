# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs rx --gui: the packet monitor in a window of its own."""

import os
import sys
import threading
import time
from contextlib import suppress
from typing import Any

from gnuradio import blocks, gr

from ..._blocks.monitor import packet_monitor
from ..._optional import require
from ..radio.bridge import TICK, noting_interrupt
from ..radio.packets import Reception
from ..radio.receiving import Input


class Window:
    """The command keeps its own loop, and calls is_open() from it to draw."""

    def __init__(self) -> None:
        screens = "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"
        if sys.platform == "linux" and not any(map(os.environ.get, screens)):
            raise RuntimeError("--gui needs a display, and DISPLAY is not set")
        qt: Any = require("PyQt5.Qt", "rx --gui")
        self._application = qt.QApplication.instance() or qt.QApplication(["gr_otfs"])
        self._next_look = 0.0

    def show(self, reception: Reception, samples: Input) -> None:
        """Add the monitor to the flowgraph. A file then plays at the pace of its rate."""
        rate = samples.signal_rate
        self._monitor = packet_monitor(sample_rate=rate)
        pace = [] if samples.live else [blocks.throttle(gr.sizeof_gr_complex, rate)]
        reception.top.connect(reception.feeds[0], *pace, self._monitor)
        reception.top.msg_connect(reception.receiver, "status", self._monitor, "status")
        widget = self._monitor.qwidget()
        widget.setWindowTitle("gr_otfs rx")
        widget.resize(1100, 750)
        widget.show()

    def is_open(self) -> bool:
        if time.monotonic() > self._next_look:
            # Qt would swallow a KeyboardInterrupt that is raised while it draws.
            interrupted = threading.Event()
            with noting_interrupt(interrupted):
                self._application.processEvents()
            if interrupted.is_set():
                raise KeyboardInterrupt
            self._next_look = time.monotonic() + TICK
        return bool(self._monitor.qwidget().isVisible())

    def linger(self) -> None:
        """Keep the last picture up until the window is closed, or until Ctrl-C."""
        with suppress(KeyboardInterrupt):
            sys.stdout.flush()
            while self.is_open():
                time.sleep(TICK)
