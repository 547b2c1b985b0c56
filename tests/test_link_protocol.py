# SPDX-License-Identifier: GPL-3.0-or-later
"""The link layer's state machine, driven with no flowgraph."""

import pickle
import random

import pytest
from gnuradio.otfs._air import LADDER
from gnuradio.otfs._link_layer.station import Station
from gnuradio.otfs._link_layer.stream import WINDOW, Inbox, Outbox
from gnuradio.otfs._link_layer.wire import Segment
from hypothesis import given, settings
from hypothesis import strategies as st
from link_pair import Pair, airtime


def damaged(data, rng):
    if not data or rng.random() < 0.2:
        return data + rng.randbytes(rng.randint(1, 4))
    place = rng.randrange(len(data))
    if rng.random() < 0.2:
        return data[:place]
    return data[:place] + bytes([data[place] ^ rng.randint(1, 255)]) + data[place + 1 :]


def hostile(rng, loss, damage, replay):
    """A channel that also reorders, and plays any earlier burst of either end again."""
    history = []

    def channel(end, burst):
        control, payload, _ = burst
        history.append((control, payload))
        heard = []
        if rng.random() < damage:
            heard.append((0.004, damaged(control, rng), payload))
            heard.append((0.004, control, damaged(payload, rng)))
            heard.append((0.004, control, rng.choice(history)[1]))
        if rng.random() >= loss:
            heard.append((rng.choice([0.005] * 9 + [0.08]), control, payload))
        elif payload and rng.random() < 0.5:
            heard.append((0.005, control, None))
        while rng.random() < replay:
            heard.append(
                (0.3 * rng.random(), *rng.choice(history[-rng.choice([1, 0]) :]))
            )
        return heard

    return channel


ENDS = st.integers(0, 1)
EVENTS = st.one_of(
    st.tuples(st.just("send"), ENDS, st.lists(st.integers(0, 9000), max_size=6)),
    st.tuples(st.just("send"), ENDS, st.lists(st.integers(0, 20), max_size=30)),
    st.tuples(st.just("restart"), ENDS, st.none()),
    st.tuples(st.just("snr"), ENDS, st.integers(-5, 35)),
    st.tuples(st.just("outage"), ENDS, st.floats(0, 2)),
)


@settings(max_examples=200, deadline=None, derandomize=True, database=None)
@given(
    st.lists(st.tuples(EVENTS, st.floats(0, 0.15)), min_size=5, max_size=30),
    st.tuples(st.floats(0, 0.6), st.floats(0, 0.5), st.floats(0, 0.6)),
    st.integers(0, 2**32),
)
def test_no_packet_comes_twice_out_of_order_or_changed(events, faults, seed):
    rng = random.Random(seed)
    noisy = hostile(rng, *faults)
    pair = Pair(seed, noisy)
    accepted = [], []

    def send(end, length):
        packet = len(accepted[end]).to_bytes(2, "big") + rng.randbytes(length)
        if pair.ends[end].submit(packet):
            accepted[end].append(packet)

    for (event, end, value), pause in events:
        if event == "send":
            for length in value:
                send(end, length)
        elif event == "restart":
            pair.restart(end)
        elif event == "snr":
            pair.snr_db = value
        else:
            pair.channel = lambda by, burst, mute=end: noisy(by, burst) * (by != mute)
            pair.run(value).channel = noisy
        pair.run(pause)

    # Whatever went before, a good channel brings the link back.
    pair.snr_db, pair.channel = 20, pair.by_ladder
    assert pair.run(2.5).states == ["up", "up"]
    send(0, 10)
    send(1, 10)
    pair.run(0.2)
    restarted = any(event[0] == "restart" for event, _ in events)
    for sent, got in zip(accepted, reversed(pair.delivered), strict=True):
        arrived = set(got)
        assert got == [packet for packet in sent if packet in arrived]
        assert got[-1] == sent[-1]
        assert restarted or got == sent


def state_of(station):
    """All but the counts of what was turned away, and whom it owes an offer."""
    kept = {k: v for k, v in vars(station).items() if k not in ("_airtime", "_offer_to")}
    kept["counts"] = vars(station.counts) | {"bursts_rejected": 0, "bursts_foreign": 0}
    return pickle.dumps(kept)


def test_replayed_and_malformed_bursts_change_nothing():
    pair, rng = Pair(), random.Random(1)
    pair.saturate(0.3)
    pair.restart(0)
    pair.saturate(0.3)
    pair.run(1.05)
    station = pair.ends[1]
    old = pair.sent[0] + pair.sent[1]
    assert {burst.control[0] & 15 for burst in old} == {0, 1, 2, 3, 4}
    pair.ends[0].submit(b"fresh")
    fresh = pair.ends[0].transmit(pair.now)
    before = state_of(station)
    for control, payload, _ in old:
        assert station.hear(pair.now, control, payload, 5.0) == []
        assert station.hear(pair.now, control, None, 5.0) == []
    for _ in range(500):
        station.hear(pair.now, damaged(fresh.control, rng), fresh.payload, 5.0)
        station.hear(pair.now, fresh.control, damaged(fresh.payload, rng), 5.0)
        station.hear(pair.now, rng.randbytes(rng.randrange(64)), b"", 5.0)
    assert state_of(station) == before
    assert station.hear(pair.now, fresh.control, fresh.payload, 5.0) == [b"fresh"]
    assert pair.run(1).states == ["up", "up"]
    assert [end.counts.peer_restarts for end in pair.ends] == [0, 1]


def test_its_own_bursts_and_another_pairs_are_not_taken():
    pair, twins = Pair(1), Pair(2)
    pair.saturate(0.2)
    twins.saturate(0.2)
    other = Station(3, 1, airtime(), random.Random(3))
    for burst in pair.sent[0] + pair.sent[1]:
        assert other.hear(1, burst.control, burst.payload, 20) == []
    assert other.counts.bursts_foreign == len(pair.sent[0] + pair.sent[1])
    # Even with the same addresses, the data of another session is turned away.
    twins.ends[0].submit(b"theirs")
    burst = twins.ends[0].transmit(0.3)
    assert pair.ends[1].hear(0.3, burst.control, burst.payload, 20) == []
    assert pair.ends[0].hear(0.3, *pair.sent[0][-1][:2], 20) == []
    assert pair.ends[0].counts.bursts_foreign == 1


def test_only_the_lost_burst_is_sent_again():
    pair = Pair(mcs=12, queue_time=1).run(0.2)
    packets = [bytes([index]) * 1000 for index in range(40)]
    assert all(map(pair.ends[0].submit, packets))
    third = len(pair.sent[0]) + 3
    pair.channel = lambda end, burst: (
        [] if (end, len(pair.sent[0])) == (0, third) else pair.by_ladder(end, burst)
    )
    assert pair.run(0.5).delivered[1] == packets
    extra = sum(len(burst.payload) for burst in pair.sent[0]) - 40 * 1002
    assert extra == pytest.approx(len(pair.sent[0][third - 1].payload), abs=100)
    assert pair.ends[0].counts.retries == 1


def test_small_packets_share_a_burst_and_the_largest_spans_many():
    pair = Pair().run(0.2)
    packets = [b"", *(bytes([index]) * 20 for index in range(50))]
    assert all(map(pair.ends[0].submit, packets))
    assert pair.run(0.1).delivered[1] == packets
    assert pair.ends[0].counts.data_bursts == 1
    assert not pair.ends[0].submit(bytes(65536))
    assert pair.ends[0].submit(largest := random.Random(0).randbytes(65535))
    assert pair.run(0.5).delivered[1][-1] == largest


def test_acknowledgements_do_not_wait_behind_data():
    pair = Pair(queue_time=2)
    pair.saturate(0.3)
    pair.ends[1].submit(b"small")
    pair.saturate(0.06)
    assert pair.ends[0].status()["packets_pending"] > 400
    assert pair.ends[1].status()["bytes_acknowledged"] == 5


def test_the_queue_is_short_and_drops_are_counted():
    pair = Pair(mcs=10).run(0.2)
    taken = sum(pair.ends[0].submit(bytes(1000)) for _ in range(1000))
    assert pair.ends[0].counts.packets_dropped == 1000 - taken
    assert 0 < len(pair.run(0.15).delivered[1]) < taken
    assert len(pair.run(0.15).delivered[1]) == taken


def test_a_peer_that_is_gone_is_reported_and_nothing_is_lost():
    pair = Pair()
    assert pair.states == ["calling", "calling"]
    pair.saturate(0.3)
    pair.snr_db = -50
    pair.saturate(0.9)
    assert pair.states == ["up", "up"]
    pair.saturate(60)
    assert pair.states == ["lost", "lost"]
    pair.snr_db = 20
    assert pair.run(1).states == ["up", "up"]
    assert len(pair.delivered[1]) == pair.ends[0].counts.packets_accepted


def test_a_restart_costs_only_what_was_in_flight():
    pair = Pair()
    pair.saturate(0.3)
    pair.restart(1)
    counts = pair.run(1).ends[0].counts
    assert counts.peer_restarts == 1
    lost = counts.packets_accepted - len(pair.delivered[1])
    assert 0 < lost <= counts.packets_abandoned < 40


@pytest.mark.parametrize("hidden_loss_db", [-4, 0, 8])
@pytest.mark.parametrize("snr_db", [10, 24])
def test_losses_correct_what_the_reports_miss(snr_db, hidden_loss_db):
    pair = Pair()
    pair.snr_db, pair.hidden_loss_db = snr_db, hidden_loss_db
    pair.saturate(3)
    best = max(i for i, s in enumerate(LADDER) if s.snr_db <= snr_db - hidden_loss_db)
    ceiling = 8 * airtime().capacity[best] / airtime().full[best]
    assert 0.8 * ceiling < pair.saturate(4) < 1.02 * ceiling


def stalling(pair, is_hit):
    """A channel that loses some payloads, and reports them 8 to 25 dB too low."""
    rng = random.Random(1)

    def channel(end, burst):
        if burst.payload and is_hit():
            return [(0.005, burst.control, None, pair.snr_db - rng.uniform(8, 25))]
        return pair.by_ladder(end, burst)

    return channel


def test_lone_low_reports_and_their_losses_do_not_lower_the_step():
    pair = Pair()
    pair.saturate(0.2)
    step, first = pair.ends[0].step, len(pair.sent[0])
    pair.channel = stalling(pair, lambda: len(pair.sent[0]) % 5 == 0)
    pair.hidden_loss_db = -10  # so that nothing else is lost
    pair.saturate(2)
    assert pair.ends[0].counts.retries > 15
    assert min(burst.step for burst in pair.sent[0][first:] if burst.payload) >= step


@pytest.mark.parametrize("share", [0.05, 0.1])
def test_stalls_cost_little_more_than_the_bursts_that_they_hit(share):
    calm, busy, rng = Pair(), Pair(), random.Random(2)
    busy.channel = stalling(busy, lambda: rng.random() < share)
    assert busy.saturate(8) > 0.95 * (1 - share) * calm.saturate(8)


@pytest.mark.parametrize("headers_heard", [0, 0.3, 1])
@pytest.mark.parametrize("seed", range(4))
def test_a_real_drop_is_followed_within_200_ms(headers_heard, seed):
    pair, rng = Pair(), random.Random(seed)
    pair.channel = lambda end, burst: (
        pair.by_ladder(end, burst)
        or [(0.005, burst.control, None)] * (rng.random() < headers_heard)
    )
    pair.saturate(0.3 + 0.007 * seed)
    pair.snr_db -= 15
    pair.saturate(0.04)  # for what was on the air
    assert pair.saturate(0.16) > 0


def test_an_idle_link_believes_the_second_low_report():
    pair = Pair().run(1)
    pair.snr_db = 5
    assert pair.run(0.6).ends[0].status()["snr_db"] <= 5


def test_burst_numbers_wrap_and_a_replay_from_one_turn_before_fails():
    pair = Pair().run(0.2)
    pair.ends[0].submit(b"early")
    pair.run(0.1)
    (early,) = (burst for burst in pair.sent[0] if burst.payload)
    for end, other in pair.ends, reversed(pair.ends):
        end._flight.last = other._heard = 2**16 - 2
    for index in range(20):
        pair.hear(1, early.control, early.payload)
        pair.ends[0].submit(bytes([index]))
        pair.run(0.03)
    assert pair.delivered[1] == [b"early", *(bytes([index]) for index in range(20))]
    assert pair.ends[1].counts.bursts_rejected == 20


def test_offsets_wrap_and_the_window_bounds_memory():
    inbox = Inbox()
    inbox._base = 2**32 - 3
    assert inbox.add(Segment(1, b"llo")) == []
    assert inbox.add(Segment(2**32 - 3, b"\0\5he")) == [b"hello"]
    assert inbox.fits(Segment(3 + WINDOW, b"x"))
    assert not inbox.fits(Segment(4 + WINDOW, b"x"))
    outbox = Outbox()
    for _ in range(20):
        outbox.append(bytes(60000))
    assert sum(len(segment.data) for segment in outbox.take(2 * WINDOW)) == WINDOW
