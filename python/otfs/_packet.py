# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet radio: hierarchical blocks between PDUs and samples."""

import pmt
from gnuradio import gr

from . import otfs_python
from ._air import DEFAULT_SAMPLE_RATE, air_settings
from ._checks import whole
from ._coding import CodeRate
from ._pdus import vector_of


def _streams(count: int) -> gr.io_signature:
    return gr.io_signature(count, count, gr.sizeof_gr_complex if count else 0)


class packet_tx(gr.hier_block2):
    """PDUs of 1 to 8192 bytes in at port "in", bursts out, one stream an antenna.

    Each burst is tagged tx_sob, packet_len and tx_eob, and tx_time if its PDU has that
    key. Nothing is output between bursts. Other messages, and PDUs that find
    `queue_size` others waiting, are dropped, logged and counted.

    air_format: 1, which every release receives, or 2, which carries more and reaches
        further. The rest is for format 2, and the receiver needs the same layout.
    mcs: a step of the ladder, in place of constellation and code_rate. A PDU may have its
        own "mcs", and up to 63 "control" bytes that are as well protected as the header.
    max_delay, max_doppler: the channel to lay the frames out for, in seconds and Hz.
    layout: a name for those two: "train", "car", "mmwave" or "leo".

    `sample_rate` is in Hz, with two samples a symbol. Format 1's samples do not depend on
    it. `signal_power` is the mean power of each output between a burst's pads.
    """

    def __init__(
        self,
        *,
        sample_rate: float = DEFAULT_SAMPLE_RATE,
        antennas: int = 1,
        constellation: str = "qpsk",
        code_rate: CodeRate = "1/2",
        queue_size: int = 16384,
        air_format: int = 1,
        mcs: int | None = None,
        layout: str | None = None,
        max_delay: float | None = None,
        max_doppler: float | None = None,
    ) -> None:
        air = air_settings(
            whole("air_format", air_format), sample_rate, layout, max_delay, max_doppler
        )
        modulator = otfs_python.packet_modulator(
            antennas, constellation, str(code_rate), queue_size, air
        )
        if mcs is not None:
            if (constellation, code_rate) != ("qpsk", "1/2"):
                raise ValueError("give mcs, or constellation and code_rate, not both")
            modulator.set_mcs(whole("mcs", mcs))
        super().__init__("packet_tx", _streams(0), _streams(antennas))
        self._modulator = modulator
        self.sample_rate = sample_rate
        self.signal_power = modulator.signal_power()
        otfs_python.export_input(self.to_basic_block(), modulator, "in")
        for port in range(antennas):
            self.connect((modulator, port), (self, port))

    def send(
        self, payload: bytes, *, mcs: int | None = None, control: bytes | None = None
    ) -> None:
        """Queue one packet, as a PDU at the port would, before or while running."""
        metadata = pmt.make_dict()
        if mcs is not None or control is not None:
            # Refuses what the format lacks, which it would pass over in a PDU.
            self.burst_len(1, mcs=mcs, control_length=len(control or b""))
        if mcs is not None:
            metadata = pmt.dict_add(metadata, pmt.intern("mcs"), pmt.from_long(int(mcs)))
        if control:
            metadata = pmt.dict_add(metadata, pmt.intern("control"), vector_of(control))
        self._modulator._post(pmt.intern("in"), pmt.cons(metadata, vector_of(payload)))

    def finish(self) -> None:
        """End the output streams once every queued packet is out."""
        self._modulator.finish()

    def set_constellation(self, constellation: str) -> None:
        """From the next burst on: "bpsk" to "64qam", or in format 2 to "256qam"."""
        self._modulator.set_constellation(constellation)

    def set_code_rate(self, code_rate: CodeRate) -> None:
        """From the next burst on: "1/2", "2/3", "3/4", or in format 2 1/10 to 11/12."""
        self._modulator.set_code_rate(str(code_rate))

    def set_mcs(self, mcs: int | None) -> None:
        """Use this step of format 2's ladder from the next burst on. None keeps it."""
        if mcs is not None:
            self._modulator.set_mcs(whole("mcs", mcs))

    def burst_len(
        self, length: int, *, mcs: int | None = None, control_length: int = 0
    ) -> int:
        """The samples, pads included, that a payload of `length` bytes would now take."""
        step = None if mcs is None else whole("mcs", mcs)
        return self._modulator.burst_len(length, step, control_length)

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
    (the preamble's first sample) and, if the stream has such tags, rx_time. Every burst,
    decoded or not, gives a report at port "status".

    threads: that decode; 0 means one a core, up to four.
    air_format: 1 or 2; by default it takes both.
    layout, max_delay, max_doppler: those of the sender's format 2.
    live: for a radio. If it falls behind, it sheds turbo rounds and then samples, and
        never holds up its source.
    details: add symbols and the pilots' echoes to each report, for a display.
    """

    def __init__(
        self,
        *,
        sample_rate: float = DEFAULT_SAMPLE_RATE,
        antennas: int = 1,
        threads: int = 0,
        air_format: int | None = None,
        layout: str | None = None,
        max_delay: float | None = None,
        max_doppler: float | None = None,
        live: bool = False,
        details: bool = False,
    ) -> None:
        air = air_settings(air_format, sample_rate, layout, max_delay, max_doppler)
        demodulator = otfs_python.packet_demodulator(
            air, antennas, threads, bool(live), bool(details)
        )
        super().__init__("packet_rx", _streams(antennas), _streams(0))
        self._demodulator = demodulator
        for name in "out", "status":
            otfs_python.export_output(self.to_basic_block(), demodulator, name)
        for port in range(antennas):
            self.connect((self, port), (demodulator, port))

    def packets_ok(self) -> int:
        """The packets delivered."""
        return self._demodulator.packets_ok()

    def packets_failed(self) -> int:
        """The bursts whose preamble was found, but whose header or payload was lost."""
        return self._demodulator.packets_failed()

    def packets_shed(self) -> int:
        """Those of the failed packets that were lost while turbo rounds were shed."""
        return self._demodulator.packets_shed()

    def samples_dropped(self) -> int:
        """The samples that were not searched, because it was too far behind."""
        return self._demodulator.samples_dropped()
