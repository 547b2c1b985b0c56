# SPDX-License-Identifier: GPL-3.0-or-later
"""One end of the link, as a state machine that is given the time in seconds.

Every burst has a number of its own, also when it repeats data. So an acknowledgement says
exactly which bursts were lost, and nothing is sent again on a guess: when an answer is
overdue, the station asks for one with a POLL at the lowest step.
"""

import math
import random
from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple

from .._air import LADDER
from .._checks import count_in_range, in_range
from . import wire
from .adaptation import Adaptation
from .airtime import Airtime
from .flight import Flight, Sent
from .session import Session, Verdict
from .stream import MAX_PACKET, Inbox, Outbox
from .wire import Header, Kind, Segment

QUEUE_TIME, MAX_QUEUE_TIME = 0.2, 60.0  # seconds

_LEAST_QUEUE = 16384  # bytes
_PATIENCE = 1.0  # seconds without an answer, after which the peer is lost
_PATIENCE_BURSTS = 25  # the same for a slow radio, in the longest bursts
_POLLS, _CALLS = 4, 10  # in that time, when idle and when there is no peer
_SHORT_MARGIN = 3.0  # dB, since a short burst has little diversity and costs little
_SLACK = 1.001  # a radio whose clock is slower than ours must not fall behind

State = Literal["calling", "up", "lost"]


class Burst(NamedTuple):
    control: bytes
    payload: bytes
    step: int


@dataclass
class Counts:
    """docs/two-way-link.md says what each counts."""

    packets_accepted: int = 0
    packets_dropped: int = 0
    packets_abandoned: int = 0
    packets_delivered: int = 0
    bytes_delivered: int = 0
    data_bursts: int = 0
    retries: int = 0
    bursts_foreign: int = 0
    bursts_rejected: int = 0
    peer_restarts: int = 0


class Station:
    """Call submit() and hear() as packets come, and transmit() after each and when due.

    mcs: a step for all data, in place of the one that suits the channel.
    lead: how long before the radio is free it is handed the next burst.
    entropy: draws the tokens, and must give others after a restart.

    Attributes:
        steps: The data bursts that were sent at each step.
    """

    def __init__(
        self,
        address: int,
        peer: int,
        airtime: Airtime,
        entropy: random.Random,
        *,
        mcs: int | None = None,
        queue_time: float = QUEUE_TIME,
        lead: float = 0.0,
    ) -> None:
        self._address = count_in_range("address", address, 0, 255)
        self._peer = count_in_range("peer", peer, 0, 255)
        if address == peer:
            raise ValueError(f"address and peer must differ, but both are {peer}")
        top = len(LADDER) - 1
        self._mcs = None if mcs is None else count_in_range("mcs", mcs, 0, top)
        self._queue_time = in_range("queue_time", queue_time, 0, MAX_QUEUE_TIME, "s")
        self._airtime, self._lead = airtime, lead
        self._patience = max(_PATIENCE, _PATIENCE_BURSTS * airtime.full[0])
        self.state: State = "calling"
        self.counts = Counts()
        self.steps: Counter[int] = Counter()
        self._session = Session(entropy)
        self._outbox = Outbox()
        self._free_at = -math.inf  # when the radio will have sent all that it was given
        self._begin_session()

    def _begin_session(self) -> None:
        self._inbox = Inbox()
        self._flight = Flight(self._patience)
        self._adaptation = Adaptation()
        self._heard = self._bitmap = 0
        self._heard_snr_db: float | None = None
        self._answered_at = self._asked_at = -math.inf
        self._owed: set[Kind] = set()  # the kinds that have come and are not yet answered
        self._offer_to: int | None = None

    @property
    def step(self) -> int:
        """The step of a full burst."""
        return self._adaptation.step() if self._mcs is None else self._mcs

    @property
    def has_room(self) -> bool:
        """Whether submit() would take a packet."""
        rate = self._airtime.capacity[self.step] / self._airtime.full[self.step]
        return self._outbox.unsent < max(self._queue_time * rate, _LEAST_QUEUE)

    def status(self) -> dict[str, Any]:
        return {
            "state": self.state,
            "mcs": self.step,
            "snr_db": self._adaptation.snr_db,
            "round_trip": self._flight.round_trip,
            "packets_pending": self._outbox.packets,
            "bytes_acknowledged": self._outbox.bytes_acknowledged,
            **asdict(self.counts),
        }

    def submit(self, packet: bytes) -> bool:
        """Queue a packet, or count it as dropped if it is too long or finds no room."""
        if len(packet) > MAX_PACKET or not self.has_room:
            self.counts.packets_dropped += 1
            return False
        self._outbox.append(packet)
        self.counts.packets_accepted += 1
        return True

    def hear(
        self, now: float, control: bytes, payload: bytes | None, snr_db: float | None
    ) -> list[bytes]:
        """The packets that a burst completes. A payload that was lost is None."""
        if wire.addresses(control) != (self._address, self._peer):
            self.counts.bursts_foreign += 1
            return []
        if (read := self._read(control, payload)) is None:
            self.counts.bursts_rejected += 1
            return []
        header, segments = read
        if header.kind.is_long and not self._negotiate(header):
            return []
        if header.number <= self._heard or not 0 <= header.ack <= self._flight.last:
            self.counts.bursts_rejected += 1
            return []
        shift = min(header.number - self._heard, wire.BITMAP_BITS)
        whole = payload is not None
        self._bitmap = (self._bitmap << shift | whole) % (1 << wire.BITMAP_BITS)
        self._heard, self._heard_snr_db = header.number, snr_db
        self._owed |= {header.kind} - {Kind.ACK}
        self._take_answer(now, header)
        packets = [packet for segment in segments for packet in self._inbox.add(segment)]
        self.counts.packets_delivered += len(packets)
        self.counts.bytes_delivered += sum(map(len, packets))
        return packets

    def _read(
        self, control: bytes, payload: bytes | None
    ) -> tuple[Header, list[Segment]] | None:
        own, peer = self._session.own, self._session.peer
        context = wire.Context(peer, own, self._heard, self._flight.last)
        header = wire.parse_header(control, context)
        if header is None or not (own or header.kind.is_long):
            return None
        if header.kind != Kind.DATA or payload is None:
            return None if payload else (header, [])
        segments = wire.parse_segments(payload, control)
        return (
            (header, segments)
            if segments and all(map(self._inbox.fits, segments))
            else None
        )

    def _negotiate(self, header: Header) -> bool:
        """Act on a long header's tokens, and say whether the rest of it is for us."""
        verdict = self._session.judge(header)
        if verdict == Verdict.PROVEN:
            self.counts.peer_restarts += self.state != "calling"
            self.counts.packets_abandoned += self._outbox.restart()
            self.state = "calling"
            self._session.enter(header.sender_token)
            self._begin_session()
        elif verdict == Verdict.UNPROVEN:
            self._offer_to = header.spare_token
        return header.kind == Kind.CALL and verdict in (Verdict.PROVEN, Verdict.CURRENT)

    def _take_answer(self, now: float, header: Header) -> None:
        named, settled = self._flight.acknowledge(now, header.ack)
        if named:
            self.state, self._answered_at = "up", now
            if header.snr_db is not None:
                self._adaptation.report(
                    now, header.snr_db, named.airtime, after_loss=not header.bitmap & 0b10
                )
        for sent in settled:
            age = header.ack - sent.number
            arrived = bool(header.bitmap >> age & 1)
            self._outbox.settle(sent.segments, arrived=arrived)
            self.counts.retries += not arrived
            if age < wire.BITMAP_BITS:
                self._adaptation.outcome(sent.step, arrived=arrived)

    def due(self) -> float:
        """When transmit() will next give a burst, unless something comes first."""
        urgent = self._owed or self._offer_to is not None or self._has_data()
        return max(self._free_at - self._lead, -math.inf if urgent else self._ask_at())

    def _has_data(self) -> bool:
        return (
            self.state == "up"
            and self._outbox.ready > 0
            and self._flight.has_room(self._airtime.full[self.step])
        )

    def _ask_at(self) -> float:
        """When the peer's silence calls for a POLL or a CALL."""
        if self.state != "up":
            return self._asked_at + self._patience / _CALLS
        timeout = self._flight.timeout(self._airtime.full[self.step])
        idle = self._answered_at + self._patience / _POLLS
        overdue = min(self._flight.waiting_since + timeout, idle)
        return max(overdue, self._asked_at + timeout)

    def transmit(self, now: float) -> Burst | None:
        """The burst to hand to the radio now, if any."""
        if self.state == "up" and now > self._answered_at + self._patience:
            self.state = "lost"
        if now < self.due():
            return None
        if self._offer_to is not None:
            tokens = self._session.spare, self._offer_to
            offer = Header(Kind.OFFER, self._peer, self._address, *tokens)
            self._offer_to = None
            burst = Burst(wire.pack_header(offer), b"", 0)
            self._occupy(now, burst)
            return burst
        if self.state != "up":
            return self._send(now, Kind.CALL, 0, [])
        if now >= self._ask_at():
            return self._send(now, Kind.POLL, 0, [])
        if self._owed - {Kind.DATA}:  # the peer has not been hearing our usual step
            return self._send(now, Kind.ACK, 0, [])
        safe = self._adaptation.step(_SHORT_MARGIN)
        if not self._has_data():
            return self._send(now, Kind.ACK, safe, [])
        short = 2 * self._outbox.ready <= self._airtime.capacity[safe]
        step = safe if short and self._mcs is None else self.step
        room = self._airtime.capacity[step] - wire.PAYLOAD_OVERHEAD
        self.counts.data_bursts += 1
        self.steps[step] += 1
        return self._send(now, Kind.DATA, step, self._outbox.take(room))

    def _send(self, now: float, kind: Kind, step: int, segments: list[Segment]) -> Burst:
        header = Header(
            kind,
            self._peer,
            self._address,
            self._session.own,
            self._session.peer,
            self._session.spare,
            self._flight.last + 1,
            self._heard,
            self._bitmap,
            self._heard_snr_db,
        )
        control = wire.pack_header(header)
        payload = wire.pack_segments(segments, control) if segments else b""
        burst = Burst(control, payload, step)
        airtime = self._occupy(now, burst)
        self._flight.add(
            Sent(header.number, kind, step, airtime, self._free_at, segments)
        )
        self._owed.clear()
        if kind in (Kind.POLL, Kind.CALL):
            self._asked_at = self._free_at
        return burst

    def _occupy(self, now: float, burst: Burst) -> float:
        airtime = self._airtime.of(burst.step, len(burst.payload), len(burst.control))
        self._free_at = max(self._free_at, now) + _SLACK * airtime
        return airtime
