# SPDX-License-Identifier: GPL-3.0-or-later
"""A live view of the channel's delay-Doppler response."""

from typing import Any, NamedTuple

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .._checks import in_range
from .._optional import require

_REFRESH_MS = 100


class _Response(NamedTuple):
    power: NDArray[np.float64]  # [doppler, delay], the mean over antenna pairs
    delay_resolution: float
    doppler_resolution: float
    scatterers: NDArray[np.float64]  # their delays in s, then their Dopplers in Hz


def _parse(message: Any) -> _Response:
    """Read a message of channel_estimator. Raises ValueError if it is not one."""
    try:
        meta = pmt.to_python(pmt.car(message))
        response = np.array(pmt.c32vector_elements(pmt.cdr(message)))
        pairs = response.reshape(-1, meta["doppler_bins"], meta["delay_bins"])
        steps = float(meta["delay_resolution"]), float(meta["doppler_resolution"])
        found = meta.get("scatterers", {"delays": [], "dopplers": []})
        scatterers = np.array([found["delays"], found["dopplers"]], float).reshape(2, -1)
    except (TypeError, KeyError, IndexError, RuntimeError, OverflowError) as error:
        raise ValueError(f"not a response ({error})") from None
    finite = np.isfinite(pairs).all() and np.isfinite(scatterers).all()
    if not (pairs.size and finite and all(0 < x < np.inf for x in steps)):
        raise ValueError("a response that is empty or not finite")
    return _Response(np.mean(np.abs(pairs) ** 2, axis=0), *steps, scatterers)


def label_axis(axis: Any, label: str) -> None:
    """In black, and in the unit that the label names."""
    axis.enableAutoSIPrefix(False)
    axis.setPen("k")
    axis.setTextPen("k")
    axis.setLabel(label)


class delay_doppler_sink(gr.basic_block):
    """A Qt heat map of the channel's power over delay and Doppler shift.

    In: the message port "response", from channel_estimator. Antenna pairs are averaged.
    Circles mark the scatterers of the latest response.
    Make a QApplication first, and put qwidget() in a layout.

    dynamic_range_db: how far below the strongest bin the colours reach.
    average: the weight of each new response, above 0 and up to 1 for no averaging.
    """

    def __init__(
        self,
        title: str = "Delay-Doppler response",
        *,
        dynamic_range_db: float = 30.0,
        average: float = 1.0,
    ) -> None:
        self._range_db = in_range("dynamic_range_db", dynamic_range_db, 1, 200, "dB")
        self._average = in_range("average", average, 1e-4, 1)
        self._response: _Response | None = None
        self._drawn: _Response | None = None
        self._dropped = 0
        self._make_widget(title)
        super().__init__(name="delay_doppler_sink", in_sig=None, out_sig=None)
        self.message_port_register_in(pmt.intern("response"))
        self.set_msg_handler(pmt.intern("response"), self._receive)

    def qwidget(self) -> Any:
        """The plot, as a PyQt widget."""
        return self._plot

    def messages_dropped(self) -> int:
        """How many messages were malformed or not finite."""
        return self._dropped

    def _make_widget(self, title: str) -> None:
        # pyqtgraph takes the Qt binding that is loaded, which must be GNU Radio's.
        qt = require("PyQt5.Qt", "the heat map")
        pyqtgraph = require("pyqtgraph", "the heat map")
        if qt.QApplication.instance() is None:
            raise RuntimeError("delay_doppler_sink needs a QApplication: make one first")
        self._plot = pyqtgraph.PlotWidget(background="w")
        self._plot.setMinimumSize(400, 240)
        self._plot.setTitle(title or None, color="k")
        self._image = pyqtgraph.ImageItem(axisOrder="row-major")
        self._plot.addItem(self._image)
        self._marks = pyqtgraph.ScatterPlotItem(
            size=12, pen=pyqtgraph.mkPen("r", width=2), brush=pyqtgraph.mkBrush("w")
        )
        self._plot.addItem(self._marks, ignoreBounds=True)
        self._plot.getViewBox().setDefaultPadding(0)
        self._bar = pyqtgraph.ColorBarItem(
            values=(-self._range_db, 0), colorMap="viridis", interactive=False, width=14
        )
        self._bar.setImageItem(self._image, insert_in=self._plot.getPlotItem())
        label_axis(self._plot.getAxis("bottom"), "Delay (µs)")
        label_axis(self._plot.getAxis("left"), "Doppler shift (Hz)")
        label_axis(self._bar.getAxis("right"), "Power gain (dB)")
        self._bar.getAxis("right").setWidth(56)
        self._timer = qt.QTimer(self._plot)
        self._timer.timeout.connect(self._draw)
        self._timer.start(_REFRESH_MS)

    def _receive(self, message: Any) -> None:
        """Runs in the block's thread, which must not touch Qt."""
        try:
            new = _parse(message)
        except ValueError as error:
            self._dropped += 1
            if self._dropped == 1:
                gr.logger(self.name()).warn(f"dropped a message: {error}")
            return
        old = self._response
        if old and old.power.shape == new.power.shape:
            new = new._replace(power=old.power + self._average * (new.power - old.power))
        self._response = new

    def _draw(self) -> None:
        response = self._response
        if response is None or response is self._drawn:
            return
        self._drawn = response
        power_db = 10 * np.log10(np.maximum(response.power, 1e-30))
        # Steps of 5 dB keep the scale from flickering.
        top = 5 * np.ceil(power_db.max() / 5)
        self._image.setImage(power_db, autoLevels=False)
        self._bar.setLevels((top - self._range_db, top))
        delays, dopplers = response.scatterers
        self._marks.setData(delays * 1e6, dopplers)
        # Each cell is centred on its bin.
        rows, columns = power_db.shape
        width, height = response.delay_resolution * 1e6, response.doppler_resolution
        self._image.setRect(
            -width / 2, -rows * height / 2, columns * width, rows * height
        )
