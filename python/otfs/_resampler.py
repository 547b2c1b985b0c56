# SPDX-License-Identifier: GPL-3.0-or-later
"""Changes of sample rate, between a signal and a radio that cannot run at its rate."""

import math
from typing import Any

import numpy as np
import numpy.typing as npt
import pmt
from gnuradio import blocks, gr
from gnuradio.filter import (
    fft_filter_ccf,
    firdes,
    interp_fir_filter_ccf,
    pfb_arb_resampler_ccf,
)

from ._air import ROLL_OFF
from ._checks import count_in_range, in_range, real
from ._values import MAX_ANTENNAS

Samples = npt.NDArray[np.complex64]

# Our signals have two samples a symbol, so they reach this fraction of their sample rate
# to either side. The filters are flat up to where next to no power is left.
SIGNAL_EDGE = (1 + max(ROLL_OFF.values())) / 4
_FLAT_EDGE = 0.33

# One sample rate over another. Below the least, the signal's spectrum does not fit.
MIN_RATE_RATIO = 0.7
MAX_RATE_RATIO = 128.0

_SAME_RATE = 10e-6  # a crystal errs by more, and the receiver follows that
_PHASES = 32
_STOPBAND_DB = 60
_WIDTH_MARGIN = 1.5  # firdes makes a wider transition band than it is asked for
_FULL_SCALE = 0.999
_MOST_PADDING = 1024


def same_rate(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_SAME_RATE)


def _any_ratio(input_rate: float, output_rate: float, gain: float) -> Any:
    """A polyphase resampler. The rates are in units of the signal's."""
    # Images and aliases of the band that matters begin as far above the cutoff.
    cutoff = min(input_rate, output_rate) / 2
    width = max(2 * (cutoff - _FLAT_EDGE) / _WIDTH_MARGIN, 0.02)
    taps = firdes.low_pass_2(
        gain * _PHASES, _PHASES * input_rate, cutoff, width, _STOPBAND_DB
    )
    return pfb_arb_resampler_ccf(output_rate / input_rate, taps, _PHASES)


def to_signal_rate(ratio: float) -> list[Any]:
    """Blocks that give one sample for every `ratio`, flat to 0.33 of the new rate."""
    chain = []
    if (decimation := int(ratio / 2)) > 1:
        taps = firdes.low_pass_2(1, ratio, 0.9, 0.8, _STOPBAND_DB)
        chain.append(fft_filter_ccf(decimation, taps))
        ratio /= decimation
    if ratio != 1:
        chain.append(_any_ratio(ratio, 1, gain=1))
    return chain


def from_signal_rate(ratio: float, gain: float = 1) -> list[Any]:
    """Blocks that give `ratio` samples for each one, flat to 0.33 of the old rate."""
    chain = []
    # A whole factor costs far less for each sample made, so it does most of the work.
    factor = max(int(ratio), 1)
    if (rest := ratio / factor) != 1:
        chain.append(_any_ratio(1, rest, gain))
        gain = 1
    if factor > 1:
        width = (rest - 2 * _FLAT_EDGE) / _WIDTH_MARGIN
        taps = firdes.low_pass_2(gain * factor, ratio, rest / 2, width, _STOPBAND_DB)
        chain.append(interp_fir_filter_ccf(factor, taps))
    return chain


def resample_burst(burst: Samples, ratio: float) -> Samples:
    """[antenna, time] samples that begin and end in silence, `ratio` times as dense.

    Such a burst may be taken as periodic, so its DFT gives it at any other length. It is
    padded until that length is a whole number.
    """
    lengths = burst.shape[1] + np.arange(_MOST_PADDING)
    misfit = np.abs(lengths * ratio - np.rint(lengths * ratio))
    length = int(lengths[np.argmin(np.maximum(misfit, 1e-3))])
    new_length = max(round(length * ratio), 1)
    spectrum = np.fft.fft(burst, length, norm="forward")
    half = (min(length, new_length) - 1) // 2
    kept = np.arange(-half, half + 1)
    wanted = np.zeros((len(burst), new_length), complex)
    wanted[:, kept] = spectrum[:, kept]
    dense = np.fft.ifft(wanted, norm="forward")[:, : math.ceil(burst.shape[1] * ratio)]
    # Peaks that lay between the old samples must not pass full scale.
    peak = max(float(np.abs(dense).max()), _FULL_SCALE)
    return (dense * (_FULL_SCALE / peak)).astype(np.complex64)


class BurstResampler(gr.basic_block):
    """Resamples each burst that is tagged packet_len, and tags it for its new length.

    A stream resampler would keep the end of each burst in its filter until the next.
    """

    def __init__(self, ratio: float, antennas: int) -> None:
        signature = [np.complex64] * antennas
        super().__init__("burst_resampler", signature, signature)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        self._ratio = ratio
        self._length_key = pmt.intern("packet_len")
        self._nothing: Samples = np.empty((antennas, 0), np.complex64)
        self._warned = False
        self.start()

    def start(self) -> bool:
        self._parts: list[Samples] = []
        self._missing = 0  # samples that the burst at the input still lacks
        self._tags: dict[str, Any] = {}
        self._ready = self._nothing
        self._flushed = True
        return True

    def flush_len(self) -> int:
        """The zeros to send when no burst follows, for a sink that holds samples back."""
        return 0

    def start_tags(self, length: int, tags: dict[str, Any]) -> dict[str, Any]:
        """The tags for the first of `length` samples, given those that came with it."""
        return tags | {"packet_len": pmt.from_long(length)}

    def forecast(self, _: int, inputs: int) -> list[int]:
        return [int(self._flushed and self._ready.size == 0)] * inputs

    def general_work(self, inputs: list[Samples], outputs: list[Samples]) -> int:
        if self._ready.size == 0:
            available = min(map(len, inputs))
            if available:
                self.consume_each(self._gather(inputs, available))
            else:
                self._ready = np.zeros((len(inputs), self.flush_len()), np.complex64)
                self._flushed = True
        count = min(self._ready.shape[1], *map(len, outputs))
        for output, row in zip(outputs, self._ready, strict=True):
            output[:count] = row[:count]
        self._ready = self._ready[:, count:]
        return count

    def _gather(self, inputs: list[Samples], available: int) -> int:
        """Take samples towards the next burst, and give their number."""
        if self._missing == 0 and (stray := self._find_burst(available)):
            if not self._warned:
                gr.logger("resampler").warn("dropping samples with no packet_len tag")
                self._warned = True
            return stray
        count = min(available, self._missing)
        self._parts.append(np.array([row[:count] for row in inputs]))
        self._missing -= count
        self._flushed = self._missing > 0
        if self._missing == 0:
            burst, self._parts = np.hstack(self._parts), []
            self._ready = (
                burst if self._ratio == 1 else resample_burst(burst, self._ratio)
            )
            self._tag(self._ready.shape[1])
        return count

    def _find_burst(self, available: int) -> int:
        """The samples before the next burst. If there are none, it is begun."""
        first = self.nitems_read(0)
        lengths = {
            tag.offset - first: pmt.to_long(tag.value)
            for tag in self.get_tags_in_window(0, 0, available, self._length_key)
            if pmt.is_integer(tag.value) and pmt.to_long(tag.value) > 0
        }
        if 0 in lengths:
            self._missing = lengths[0]
            tags = self.get_tags_in_window(0, 0, 1)
            self._tags = {str(tag.key): tag.value for tag in tags}
        return int(min(lengths, default=available))

    def _tag(self, length: int) -> None:
        tags = self.start_tags(length, self._tags)
        for port in range(len(self._ready)):
            first = self.nitems_written(port)
            for key, value in tags.items():
                self.add_item_tag(port, first, pmt.intern(key), value)
            self.add_item_tag(port, first + length - 1, pmt.intern("tx_eob"), pmt.PMT_T)


class resampler(gr.hier_block2):
    """Joins an OTFS signal to a radio that runs at another sample rate.

    With `transmit`, it takes bursts that are tagged packet_len at `signal_rate`, and
    gives them at `radio_rate`, tagged for their new length. Otherwise it takes a stream
    at `radio_rate`, and gives it at `signal_rate`. Equal rates leave the samples alone.
    """

    def __init__(
        self,
        *,
        signal_rate: float,
        radio_rate: float,
        antennas: int = 1,
        transmit: bool = False,
    ) -> None:
        antennas = count_in_range("antennas", antennas, 1, MAX_ANTENNAS)
        signal_rate = in_range("signal_rate", signal_rate, 1, 1e12, "Hz")
        streams = gr.io_signature(antennas, antennas, gr.sizeof_gr_complex)
        super().__init__("resampler", streams, streams)
        self._signal_rate = signal_rate
        self._antennas = antennas
        self._transmit = transmit
        self.set_radio_rate(radio_rate)

    def set_radio_rate(self, radio_rate: float) -> None:
        """Use the rate that the radio really gives. Call it before starting."""
        ratio = real("radio_rate", radio_rate) / self._signal_rate
        if not MIN_RATE_RATIO <= ratio <= MAX_RATE_RATIO:
            raise ValueError(
                f"radio_rate must be {MIN_RATE_RATIO:g} to {MAX_RATE_RATIO:g} times "
                f"signal_rate, but they are {radio_rate:g} and {self._signal_rate:g} Hz"
            )
        self.disconnect_all()
        needed = not same_rate(radio_rate, self._signal_rate)
        # Kept here, as the flowgraph does not keep a Python block alive.
        self._bursts = BurstResampler(ratio, self._antennas)
        for port in range(self._antennas):
            if not needed:
                chain = [blocks.copy(gr.sizeof_gr_complex)]
            elif self._transmit:
                chain = [(self._bursts, port)]
            else:
                chain = to_signal_rate(ratio)
            self.connect((self, port), *chain, (self, port))
