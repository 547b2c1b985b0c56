# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs demo --gui: the demo's link beside OFDM on one channel, with sliders."""

import functools
import os
import signal
import sys
from collections.abc import Callable
from typing import Any

from gnuradio import blocks, gr

from ..._blocks import delay_doppler_sink
from ..._checks import in_range
from ..._optional import require
from ..._profile import Profile
from ..._values import Frame
from .ber_chart import BerChart
from .link import DATA_FRAMES, SPEED_RANGE, LinkBlocks, paper_pilots

Qt: Any = require("PyQt5.Qt", "demo --gui")
sip: Any = require("PyQt5.sip", "demo --gui")
qtgui: Any = require("gnuradio.qtgui", "demo --gui")

_SNR_RANGE = 0, 40  # dB
_FRAMES_A_SECOND = 50  # of data


def _widget(sink: Any) -> Any:
    return sip.wrapinstance(sink.qwidget(), Qt.QWidget)


def _constellation_sink(title: str) -> Any:
    sink = qtgui.const_sink_c(1024, title, 1)
    sink.set_x_axis(-4, 4)
    sink.set_y_axis(-4, 4)
    sink.disable_legend()
    return sink


def _histogram_sink(title: str) -> Any:
    """For BPSK's equalised symbols, which are real."""
    sink = qtgui.histogram_sink_f(10240, 80, -2, 2, title, 1)
    sink.enable_autoscale(True)
    sink.disable_legend()
    return sink


def _slider(
    label: str,
    limits: tuple[int, int],
    value: float,
    setters: list[Callable[[float], None]],
) -> Any:
    def apply(value: float) -> None:
        for setter in setters:
            setter(value)

    values = qtgui.Range(*limits, 1, value, 200)
    return qtgui.RangeWidget(
        values, apply, label, "counter_slider", float, Qt.Qt.Horizontal
    )


class Window(Qt.QWidget):
    """The demo's link, and OFDM with the true channel and EP, over the same paths."""

    def __init__(self, *, snr_db: float, speed: float, seed: int) -> None:
        super().__init__(windowTitle="2x2 OTFS beside OFDM")
        self.flowgraph = gr.top_block("gr_otfs demo")
        # The two frames have different Doppler bins, so the paths are put on neither's.
        profile = Profile(speed=speed, on_grid="delay")
        pilots = paper_pilots(Profile(speed=SPEED_RANGE[1]))
        ofdm = Frame(guard="cp", waveform="ofdm")
        links = [
            LinkBlocks(
                self.flowgraph,
                frame,
                profile,
                link_pilots,
                antennas=2,
                constellation="bpsk",
                method=method,
                snr_db=snr_db,
                seed=seed,
                pace=pace * frame.frame_len,
            )
            for frame, link_pilots, method, pace in (
                (pilots.frame, pilots, "mp", _FRAMES_A_SECOND * (1 + 1 / DATA_FRAMES)),
                (ofdm, None, "ep", _FRAMES_A_SECOND),
            )
        ]

        otfs = links[0]
        self.heat_map = delay_doppler_sink(average=0.2)
        # Not locals, which a stored traceback of this call would keep past finish().
        self._before = _constellation_sink("OTFS before detection")
        self._after = _histogram_sink("OTFS after detection")
        self.flowgraph.msg_connect(otfs.estimator, "response", self.heat_map, "response")
        self.flowgraph.connect((otfs.estimator, 0), self._before)
        self.flowgraph.connect((otfs.detector, 1), blocks.null_sink(gr.sizeof_gr_complex))
        self.flowgraph.connect((otfs.detector, 2), blocks.null_sink(gr.sizeof_float))
        self.flowgraph.connect((otfs.detector, 3), blocks.complex_to_real(), self._after)
        labels = "OTFS (MP, estimated channel)", "OFDM (EP, true channel)"
        self.chart = BerChart(
            {label: link.counter for label, link in zip(labels, links, strict=True)}
        )

        self.speed = _slider(
            "Speed (km/h)", SPEED_RANGE, speed, [link.channel.set_speed for link in links]
        )
        self.snr = _slider(
            "SNR (dB)", _SNR_RANGE, snr_db, [link.channel.set_snr_db for link in links]
        )
        layout = Qt.QGridLayout(self)
        layout.addWidget(self.speed, 0, 0, 1, 2)
        layout.addWidget(self.snr, 0, 2)
        for column, plot in enumerate(
            (self.heat_map.qwidget(), _widget(self._before), _widget(self._after))
        ):
            layout.addWidget(plot, 1, column)
            layout.setColumnStretch(column, 1)
        layout.addWidget(self.chart.widget, 2, 0, 1, 3)
        layout.setRowStretch(1, 3)
        layout.setRowStretch(2, 2)
        self.resize(1200, 700)

    def finish(self) -> None:
        """Stop the flowgraph and free it.

        gr-qtgui's sinks close their widgets when they are freed, so they must go before
        this window deletes those.
        """
        self.flowgraph.stop()
        self.flowgraph.wait()
        del self.flowgraph, self._before, self._after


def show(*, snr_db: float, speed: float, seed: int) -> None:
    """Run until the window is closed. Raises KeyboardInterrupt after Ctrl-C."""
    in_range("with --gui, --snr", snr_db, *_SNR_RANGE, "dB")
    screens = "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"
    if sys.platform == "linux" and not any(map(os.environ.get, screens)):
        raise RuntimeError("--gui needs a display, and DISPLAY is not set")

    application = Qt.QApplication(["gr_otfs"])
    window = Window(snr_db=snr_db, speed=speed, seed=seed)
    # The heat map's timer runs Python often enough for this handler to get its turn.
    interrupt = functools.partial(application.exit, signal.SIGINT)
    signal.signal(signal.SIGINT, lambda *_: Qt.QTimer.singleShot(0, interrupt))
    window.flowgraph.start()
    window.show()
    status = application.exec()
    window.finish()
    if status == signal.SIGINT:
        raise KeyboardInterrupt
