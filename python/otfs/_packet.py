# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet radio: hierarchical blocks between PDUs and samples."""

import pmt
from gnuradio import gr

from . import otfs_python

__all__ = ["packet_rx", "packet_tx"]

DEFAULT_SAMPLE_RATE = 1.92e6


def _streams(count: int) -> gr.io_signature:
    return gr.io_signature(count, count, gr.sizeof_gr_complex if count else 0)


class packet_tx(gr.hier_block2):
    """PDUs of 1 to 8192 bytes in at port "in", bursts out, one stream an antenna.

    Each burst is tagged tx_sob, packet_len and tx_eob, and tx_time if its PDU has that
    key. Nothing is output between bursts. Other messages, and PDUs that find
    `queue_size` others waiting, are dropped, logged and counted.

    Attributes:
        sample_rate: In Hz, two samples a symbol. The samples do not depend on it.
        signal_power: The mean power of each output between a burst's pads.
    """

    def __init__(
        self,
        *,
        sample_rate: float = DEFAULT_SAMPLE_RATE,
        antennas: int = 1,
        constellation: str = "qpsk",
        code_rate: str = "1/2",
        queue_size: int = 16384,
    ) -> None:
        if not 1 <= sample_rate <= 1e12:
            raise ValueError(f"sample_rate must be from 1 to 1e+12 Hz, not {sample_rate}")
        modulator = otfs_python.packet_modulator(
            antennas, constellation, code_rate, queue_size
        )
        super().__init__("packet_tx", _streams(0), _streams(antennas))
        self._modulator = modulator
        self.sample_rate = sample_rate
        self.signal_power = modulator.signal_power()
        self.message_port_register_hier_in("in")
        self.msg_connect(self, "in", modulator, "in")
        for port in range(antennas):
            self.connect((modulator, port), (self, port))

    def send(self, payload: bytes) -> None:
        """Queue one packet, as a PDU at the port would, before or while running."""
        data = list(memoryview(payload).cast("B"))
        pdu = pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(data), data))
        self._modulator._post(pmt.intern("in"), pdu)

    def finish(self) -> None:
        """End the output streams once every queued packet is out."""
        self._modulator.finish()

    def set_constellation(self, constellation: str) -> None:
        """Use "bpsk", "qpsk", "16qam" or "64qam" from the next burst on."""
        self._modulator.set_constellation(constellation)

    def set_code_rate(self, code_rate: str) -> None:
        """Use "1/2", "2/3" or "3/4" from the next burst on."""
        self._modulator.set_code_rate(code_rate)

    def burst_len(self, length: int) -> int:
        """The samples, pads included, that a payload of `length` bytes would now take."""
        return self._modulator.burst_len(length)

    def pending(self) -> int:
        """The PDUs whose last sample is yet to be output."""
        return self._modulator.pending()

    def packets_sent(self) -> int:
        """The bursts that have been output whole."""
        return self._modulator.packets_sent()

    def packets_dropped(self) -> int:
        """The messages that were malformed, found the queue full or were cut short."""
        return self._modulator.packets_dropped()


class packet_rx(gr.hier_block2):
    """Samples in, one stream an antenna; the packets in them out at port "out".

    The header tells it the length, constellation, code rate and transmit antennas. Each
    PDU's metadata holds those last three as constellation, code_rate and tx_antennas, and
    sequence, snr_db, frequency_offset (Hz), delay_spread (s), doppler_spread (Hz), offset
    (the preamble's first sample) and, if the stream has such tags, rx_time.

    `threads` decode the payloads; 0 means one a core, up to four.
    """

    def __init__(
        self,
        *,
        sample_rate: float = DEFAULT_SAMPLE_RATE,
        antennas: int = 1,
        threads: int = 0,
    ) -> None:
        demodulator = otfs_python.packet_demodulator(sample_rate, antennas, threads)
        super().__init__("packet_rx", _streams(antennas), _streams(0))
        self._demodulator = demodulator
        self.message_port_register_hier_out("out")
        self.msg_connect(demodulator, "out", self, "out")
        for port in range(antennas):
            self.connect((self, port), (demodulator, port))

    def packets_ok(self) -> int:
        """The packets delivered."""
        return self._demodulator.packets_ok()

    def packets_failed(self) -> int:
        """The bursts whose preamble was found, but whose header or payload was lost."""
        return self._demodulator.packets_failed()
