# SPDX-License-Identifier: GPL-3.0-or-later
"""A live view of a packet receiver: spectrum, channel, constellation and counts."""

import time
from collections import Counter
from typing import Any

import numpy as np
import pmt
from gnuradio import gr
from numpy.typing import NDArray

from .. import otfs_python
from .._air import DEFAULT_SAMPLE_RATE
from .._checks import in_range
from .._optional import require
from .heat_map import delay_doppler_sink, label_axis

_REFRESH = 0.1  # seconds
_BINS = 512
_SPECTRUM_TIME = 0.25  # seconds over which the spectrum is averaged
_MOST_FRAMES = 8  # of each chunk
_DOPPLER_BINS = 129
_MOST_SYMBOLS = 2000
_FIGURES = (
    ("air_format", "format {}"),
    ("constellation", "{}"),
    ("code_rate", "rate {}"),
    ("snr_db", "SNR {:.1f} dB"),
    ("level_db", "level {:.0f} dBFS"),
    ("frequency_offset", "carrier offset {:.0f} Hz"),
)


class _Spectrum(gr.sync_block):
    """Averages the power in each bin. Exact silence, as after a file, leaves it alone."""

    def __init__(self, sample_rate: float) -> None:
        super().__init__("spectrum", [np.complex64], None)
        self.power: NDArray[np.float64] | None = None
        self._memory = _SPECTRUM_TIME * sample_rate
        self._seen = 0
        self._window = np.hanning(_BINS) / np.hanning(_BINS).sum()
        self.set_output_multiple(_BINS)

    def work(self, inputs: list[NDArray[np.complex64]], _: list[Any]) -> int:
        count = len(inputs[0])
        frames = inputs[0].reshape(-1, _BINS)
        frames = frames[:: -(-len(frames) // _MOST_FRAMES)]
        if frames.any() and np.isfinite(frames).all():
            power = np.mean(np.abs(np.fft.fft(frames * self._window)) ** 2, axis=0)
            self._seen += count
            weight = min(count / min(self._seen, self._memory), 1)
            old = power if self.power is None else self.power
            self.power = old + weight * (power - old)
        return count


class _Bursts(gr.basic_block):
    """Counts the reports, and turns some into responses for the heat map."""

    def __init__(self, sample_rate: float) -> None:
        super().__init__("bursts", None, None)
        self.outcomes: Counter[str] = Counter()
        self.latest: Any = None
        self._symbol_time = 2 / sample_rate
        self._next_response = 0.0
        self.message_port_register_in(pmt.intern("status"))
        self.message_port_register_out(pmt.intern("response"))
        self.set_msg_handler(pmt.intern("status"), self.receive)

    def receive(self, message: Any) -> None:
        """Runs in the block's thread, which must not touch Qt."""
        try:
            outcome = pmt.symbol_to_string(_field(message, "outcome"))
            if time.monotonic() > self._next_response:
                self._next_response = time.monotonic() + _REFRESH / 2
                self._respond(message)
        except (TypeError, ValueError, RuntimeError, ZeroDivisionError):
            gr.logger(self.name()).warn("dropped a message that is not a burst's report")
            return
        self.outcomes[outcome] += 1
        self.latest = message

    def _respond(self, message: Any) -> None:
        if pmt.is_null(_field(message, "echoes")):
            return
        bins = pmt.to_long(_field(message, "delay_bins"))
        echoes = np.reshape(pmt.c32vector_elements(_field(message, "echoes")), (-1, bins))
        window = np.hanning(len(echoes) + 2)[1:-1, None]
        response = np.fft.fft(echoes * window / window.sum(), _DOPPLER_BINS, axis=0)
        block_time = pmt.to_double(_field(message, "block_time"))
        meta = {
            "doppler_bins": _DOPPLER_BINS,
            "delay_bins": bins,
            "delay_resolution": self._symbol_time,
            "doppler_resolution": 1 / (_DOPPLER_BINS * block_time),
        }
        values = np.fft.fftshift(response, axes=0).ravel().tolist()
        self.message_port_pub(
            pmt.intern("response"),
            pmt.cons(pmt.to_pmt(meta), pmt.init_c32vector(len(values), values)),
        )


def _field(message: Any, key: str) -> Any:
    return pmt.dict_ref(message, pmt.intern(key), pmt.PMT_NIL)


class packet_monitor(gr.hier_block2):
    """A Qt view of a packet receiver: spectrum, delay-Doppler map, symbols and counts.

    In: the samples of one antenna, and at the port "status" the reports of a packet_rx
    that has details=True. Make a QApplication first, and put qwidget() in a layout.
    """

    def __init__(self, *, sample_rate: float = DEFAULT_SAMPLE_RATE) -> None:
        in_range("sample_rate", sample_rate, 1, 1e12, "Hz")
        qt = require("PyQt5.Qt", "the packet monitor")
        if qt.QApplication.instance() is None:
            raise RuntimeError("packet_monitor needs a QApplication: make one first")
        super().__init__(
            "packet_monitor",
            gr.io_signature(1, 1, gr.sizeof_gr_complex),
            gr.io_signature(0, 0, 0),
        )
        self._spectrum, self._bursts = _Spectrum(sample_rate), _Bursts(sample_rate)
        self._map = delay_doppler_sink(average=0.3)
        self._frequencies = np.fft.fftshift(np.fft.fftfreq(_BINS, 1e3 / sample_rate))
        self._drawn: Any = None
        self.connect(self, self._spectrum)
        otfs_python.export_input(
            self.to_basic_block(), self._bursts.to_basic_block(), "status"
        )
        self.msg_connect(self._bursts, "response", self._map, "response")
        self._make_widget(qt)

    def qwidget(self) -> Any:
        """The view, as a PyQt widget."""
        return self._widget

    def _make_widget(self, qt: Any) -> None:
        spectrum = _plot("Spectrum", "Frequency (kHz)", "Power in a bin (dBFS)")
        self._curve = spectrum.plot(pen="b")
        symbols = _plot("Symbols of the latest burst", "In-phase", "Quadrature")
        symbols.setAspectLocked()
        symbols.setRange(xRange=(-1.6, 1.6), yRange=(-1.6, 1.6))
        self._points = symbols.plot(
            pen=None, symbolPen=None, symbolBrush="b", symbolSize=3
        )
        self._counts = qt.QLabel()
        self._widget = qt.QWidget()
        layout = qt.QGridLayout(self._widget)
        layout.addWidget(self._counts, 0, 0, 1, 2)
        layout.addWidget(spectrum, 1, 0, 1, 2)
        layout.addWidget(self._map.qwidget(), 2, 0)
        layout.addWidget(symbols, 2, 1)
        for row, stretch in enumerate((0, 2, 3)):
            layout.setRowStretch(row, stretch)
        self._timer = qt.QTimer(self._widget)
        self._timer.timeout.connect(self._draw)
        self._timer.start(round(1e3 * _REFRESH))
        self._draw()

    def _draw(self) -> None:
        if (power := self._spectrum.power) is not None:
            level = 10 * np.log10(np.maximum(np.fft.fftshift(power), 1e-20))
            self._curve.setData(self._frequencies, level)
        outcomes, latest = self._bursts.outcomes.copy(), self._bursts.latest
        ok = outcomes.pop("ok", 0)
        text = f"<b>{ok} packets received, {outcomes.total()} failed</b>"
        if outcomes:
            text += f" ({', '.join(f'{n} {name}' for name, n in outcomes.items())})"
        self._counts.setText(f"{text}<br>{_figures(latest)}")
        if latest is not self._drawn and pmt.is_c32vector(_field(latest, "symbols")):
            self._drawn = latest
            symbols = np.array(pmt.c32vector_elements(_field(latest, "symbols")), complex)
            symbols = symbols[np.isfinite(symbols)][:_MOST_SYMBOLS]
            self._points.setData(symbols.real, symbols.imag)


def _figures(message: Any) -> str:
    if message is None:
        return "No burst yet"
    shown = []
    for key, form in _FIGURES:
        value = _field(message, key)
        if pmt.is_real(value) or (form.endswith("{}") and not pmt.is_null(value)):
            shown.append(
                form.format(pmt.to_double(value) if pmt.is_real(value) else value)
            )
    return f"Latest: {', '.join(shown)}"


def _plot(title: str, bottom: str, left: str) -> Any:
    plot = require("pyqtgraph", "the packet monitor").PlotWidget(background="w")
    plot.setMinimumSize(300, 180)
    plot.setTitle(title, color="k")
    label_axis(plot.getAxis("bottom"), bottom)
    label_axis(plot.getAxis("left"), left)
    return plot
