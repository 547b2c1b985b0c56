# SPDX-License-Identifier: GPL-3.0-or-later
"""The link's state machine in a flowgraph, on the computer's clock."""

import random
import threading
import time
from typing import Any

import pmt
from gnuradio import gr

from .._air import DEFAULT_SAMPLE_RATE, air_settings
from .._checks import in_range, whole
from .._pdus import bytes_in, entry, payload_in, pdu_of, vector_of
from .airtime import Airtime
from .station import QUEUE_TIME, State, Station
from .stream import MAX_PACKET

_LEAD = 0.005  # seconds, in which a burst is modulated and reaches the radio

_IN, _OUT, _RX, _TX, _STATUS = map(pmt.intern, ("in", "out", "rx", "tx", "status"))
_CONTROL, _MCS, _OUTCOME, _SNR = map(pmt.intern, ("control", "mcs", "outcome", "snr_db"))
_OK, _PILOT_SNR = map(pmt.intern, ("ok", "pilot_snr_db"))


class link_layer(gr.basic_block):
    """One end of a two-way link, over which packets arrive once and in order.

    PDUs of up to 65535 bytes at port "in" come out at the peer's port "out". Connect "tx"
    to a packet_tx with air_format 2, and both "out" and "status" of a packet_rx to "rx".
    Port "status" gives status() whenever the state changes.

    address, peer: 0 to 255, and the other way round at the other end.
    sample_rate, antennas, layout, max_delay, max_doppler: those of the packet_tx, from
        which it knows how long each burst takes.
    burst_gap: the seconds of silence that the radio adds to each burst.
    mcs: a fixed step of the ladder; by default the step follows the channel.
    queue_time: a PDU is dropped and counted if this many seconds of data are waiting.
    """

    def __init__(
        self,
        *,
        address: int,
        peer: int,
        sample_rate: float = DEFAULT_SAMPLE_RATE,
        antennas: int = 1,
        layout: str | None = None,
        max_delay: float | None = None,
        max_doppler: float | None = None,
        burst_gap: float = 0.0,
        mcs: int | None = None,
        queue_time: float = QUEUE_TIME,
    ) -> None:
        airtime = Airtime(
            air_settings(2, sample_rate, layout, max_delay, max_doppler),
            whole("antennas", antennas),
            in_range("burst_gap", burst_gap, 0, 1, "s"),
        )
        station = Station(
            address,
            peer,
            airtime,
            random.SystemRandom(),
            mcs=mcs,
            queue_time=queue_time,
            lead=_LEAD,
        )
        super().__init__("link_layer", None, None)
        self._station = station
        self._log = gr.logger(f"link_layer {address}")
        self._changed = threading.Condition()  # its lock guards the station
        self._timer: threading.Thread | None = None
        self._reported: tuple[State, int] = station.state, 0
        for port in _OUT, _TX, _STATUS:
            self.message_port_register_out(port)
        for port, handler in (_IN, self._from_user), (_RX, self._from_radio):
            self.message_port_register_in(port)
            self.set_msg_handler(port, handler)

    def send(self, payload: bytes) -> bool:
        """Queue one packet, as a PDU at the port would. False if it was dropped."""
        payload = bytes(memoryview(payload))
        with self._changed:
            accepted = self._station.submit(payload)
            if accepted:
                self._changed.notify()
            elif len(payload) > MAX_PACKET:
                self._note_drop(f"it has {len(payload)} bytes, and {MAX_PACKET} fit")
            else:
                self._note_drop("the queue is full")
            return accepted

    def has_room(self) -> bool:
        """Whether the queue would take a packet: wait on it for back-pressure."""
        with self._changed:
            return self._station.has_room

    def status(self) -> dict[str, Any]:
        """The state ("calling", "up" or "lost"), the step, the SNR and the counts."""
        with self._changed:
            return self._station.status()

    def start(self) -> bool:
        """The flowgraph calls this, and the link then begins to call its peer."""
        with self._changed:
            self._timer = threading.Thread(target=self._keep_time, daemon=True)
            self._timer.start()
        return True

    def stop(self) -> bool:
        """The flowgraph calls this. Queued packets wait for the next start."""
        with self._changed:
            timer, self._timer = self._timer, None
            self._changed.notify_all()
        if timer:
            timer.join()
        return True

    def _keep_time(self) -> None:
        with self._changed:
            while self._timer is threading.current_thread():
                while burst := self._station.transmit(time.monotonic()):
                    metadata = pmt.dict_add(
                        pmt.make_dict(), _MCS, pmt.from_long(burst.step)
                    )
                    metadata = pmt.dict_add(metadata, _CONTROL, vector_of(burst.control))
                    self.message_port_pub(
                        _TX, pmt.cons(metadata, vector_of(burst.payload))
                    )
                self._report()
                self._changed.wait(max(self._station.due() - time.monotonic(), 0))

    def _from_user(self, message: Any) -> None:
        if (payload := payload_in(message)) is not None:
            self.send(payload)
            return
        with self._changed:
            self._station.counts.packets_dropped += 1
            self._note_drop("it is not a PDU of bytes")

    def _from_radio(self, message: Any) -> None:
        # One port takes packets and reports, so that they keep their order.
        payload = payload_in(message)
        metadata = message if payload is None else pmt.car(message)
        control = bytes_in(entry(metadata, _CONTROL))
        if payload is None and (not control or pmt.eq(entry(metadata, _OUTCOME), _OK)):
            return
        # Wrong decisions make the SNR of a lost payload read low, but not its pilots'.
        snr = entry(metadata, _PILOT_SNR if payload is None else _SNR)
        snr_db = pmt.to_double(snr) if pmt.is_real(snr) else None
        with self._changed:
            for packet in self._station.hear(
                time.monotonic(), control or b"", payload, snr_db
            ):
                self.message_port_pub(_OUT, pdu_of(packet))
            self._report()
            self._changed.notify()

    def _note_drop(self, cause: str) -> None:
        count = self._station.counts.packets_dropped
        if count <= 3 or count % 1000 == 0:
            self._log.warn(f"dropped a packet, {count} so far: {cause}")

    def _report(self) -> None:
        state, counts = self._station.state, self._station.counts
        before, self._reported = self._reported, (state, counts.peer_restarts)
        if before == self._reported:
            return
        if counts.peer_restarts != before[1]:
            self._log.warn("the peer has restarted")
        elif state == "lost":
            self._log.warn("the peer does not answer; packets wait until it does")
        known = {k: v for k, v in self._station.status().items() if v is not None}
        self.message_port_pub(_STATUS, pmt.to_pmt(known))
