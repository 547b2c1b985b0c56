# SPDX-License-Identifier: GPL-3.0-or-later
"""packet_tx and packet_rx in running flowgraphs."""

import threading
import time

import numpy as np
import pmt
import pytest
from flowgraphs import items, output_of, run, wait_for
from gnuradio import blocks, gr, otfs, pdu
from gnuradio.otfs import otfs_python
from gnuradio.otfs._app.radio.bridge import ArraySource, running
from gnuradio.otfs._app.testbed import (
    Reception,
    add_noise,
    random_payloads,
    reports,
    transmit,
)

RATE = 480e3


def make_pdu(payload, metadata=None):
    return pmt.cons(
        pmt.to_pmt(metadata or {}), pmt.init_u8vector(len(payload), list(payload))
    )


class Loopback(gr.top_block):
    """Messages, packet_tx, a stock block with default buffers, packet_rx, a store."""

    def __init__(self, antennas=1, **options):
        super().__init__()
        self.tx = otfs.packet_tx(antennas=antennas, **options)
        self.rx = otfs.packet_rx(antennas=antennas)
        self.store = blocks.message_debug()
        self.sinks = [blocks.vector_sink_c() for _ in range(antennas)]
        for port, sink in enumerate(self.sinks):
            self.connect((self.tx, port), blocks.multiply_const_cc(0.5j), (self.rx, port))
            self.connect((self.tx, port), sink)
        self.msg_connect(self.rx, "out", self.store, "store")

    def post(self, message):
        self.tx._modulator._post(pmt.intern("in"), message)

    def wait_for(self, packets):
        wait_for(lambda: self.store.num_messages() >= packets)

    def heard(self):
        return Reception.of(self.rx, self.store)

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        self.wait()


@pytest.mark.parametrize("antennas", [1, 2])
def test_each_lone_packet_is_delivered_with_nothing_after_it(antennas):
    payloads = random_payloads([1, 8192, 500])
    with Loopback(antennas, constellation="bpsk") as link:
        for count, payload in enumerate(payloads, 1):
            link.tx.send(payload)
            link.wait_for(count)
    assert link.heard().payloads == payloads
    assert (link.tx.packets_sent(), link.tx.pending()) == (3, 0)
    assert (link.rx.packets_ok(), link.rx.packets_failed()) == (3, 0)


def test_the_flowgraph_ends_with_its_source_and_loses_no_packet():
    data = random_payloads([40 * 250])[0]
    link = Loopback()
    to_pdus = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    tagger = blocks.stream_to_tagged_stream(1, 1, 250, "length")
    link.connect(blocks.vector_source_b(list(data)), tagger, to_pdus)
    link.msg_connect(to_pdus, "pdus", link.tx, "in")
    link.run()
    assert b"".join(link.heard().payloads) == data


def test_bursts_are_padded_and_tagged_on_every_port():
    link = Loopback(2)
    when = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.25))
    timed = pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), when)
    link.tx.send(bytes(500))
    link.post(pmt.cons(timed, pmt.cdr(make_pdu(b"x"))))
    link.tx.finish()
    link.run()
    long, short = link.tx.burst_len(500), link.tx.burst_len(1)
    for sink in link.sinks:
        tags = map(gr.tag_to_python, sink.tags())
        assert [(tag.offset, tag.key, tag.value) for tag in tags] == [
            (0, "tx_sob", True),
            (0, "packet_len", long),
            (long - 1, "tx_eob", True),
            (long, "tx_sob", True),
            (long, "packet_len", short),
            (long, "tx_time", (7, 0.25)),
            (long + short - 1, "tx_eob", True),
        ]
        samples = np.array(sink.data())
        assert len(samples) == long + short
        assert not np.r_[samples[:110], samples[long - 110 : long + 110]].any()


def test_bad_messages_are_dropped_and_counted():
    bad = [
        make_pdu(bytes(8193)),
        make_pdu(b""),
        pmt.PMT_NIL,
        pmt.intern("text"),
        pmt.init_u8vector(1, [1]),
        pmt.cons(pmt.make_dict(), pmt.init_f32vector(1, [1.0])),
        pmt.cons(pmt.make_dict(), pmt.PMT_NIL),
    ]
    odd_metadata = [
        pmt.from_long(3),
        pmt.list2(pmt.PMT_T, pmt.PMT_F),
        pmt.to_pmt({"tx_time": "soon"}),
    ]
    with Loopback() as link:
        for message in bad:
            link.post(message)
        for metadata in odd_metadata:
            link.post(pmt.cons(metadata, pmt.cdr(make_pdu(b"good"))))
        link.wait_for(3)
    assert link.heard().payloads == [b"good"] * 3
    assert link.tx.packets_dropped() == len(bad)


BAD_TIMES = """
import pmt
from gnuradio import otfs
from gnuradio.otfs._app.testbed import run_block
sender = otfs.packet_tx()
for _ in range(2):
    pdu = pmt.cons(pmt.to_pmt({"tx_time": 1.5}), pmt.init_u8vector(1, [0]))
    sender._modulator._post(pmt.intern("in"), pdu)
sender.finish()
run_block(sender, None, 1)
"""


def test_a_malformed_tx_time_gives_one_warning():
    assert output_of(BAD_TIMES).count("tx_time is not a tuple") == 1


def test_the_queue_is_bounded():
    link = Loopback(queue_size=4)
    payloads = random_payloads([10] * 9)
    for payload in payloads:
        link.tx.send(payload)
    assert link.tx.pending() == 9
    link.tx.finish()
    link.run()
    assert link.heard().payloads == payloads[:4]
    assert link.tx.packets_dropped() == 5


@pytest.mark.parametrize("air_format", [1, 2])
def test_pending_counts_a_pdu_until_its_burst_is_out(air_format):
    with Loopback(air_format=air_format) as link:
        for count in range(1, 151):
            link.tx.send(b"x")
            while link.tx.pending():
                time.sleep(0)
            assert link.tx.packets_sent() == count


def test_a_live_receiver_that_is_flooded_sheds_drops_and_recovers():
    """Bursts that cannot be decoded take far longer than the search for them."""
    hopeless = transmit([bytes(1500)], air_format=2, mcs=20, sample_rate=RATE)
    flood = np.tile(add_noise(hopeless, 14)[0], 150)
    clean = np.pad(
        transmit([b"again"], air_format=2, sample_rate=RATE), [(0, 0), (0, 9000)]
    )
    calm = threading.Event()

    def chunks():
        yield flood[None]
        while not calm.wait(0.01):
            yield clean

    receiver = otfs.packet_rx(sample_rate=RATE, threads=1, live=True)
    top, store = gr.top_block(), blocks.message_debug()
    source = ArraySource(chunks(), 1, 1 << 16)
    top.connect(source, receiver)
    top.msg_connect(receiver, "out", store, "store")
    with running(top):
        wait_for(lambda: store.num_messages() >= 3)
        calm.set()
    assert set(Reception.of(receiver, store).payloads) == {b"again"}
    assert 0 < receiver.packets_shed() <= receiver.packets_failed() < 150
    missed = (150 - receiver.packets_failed()) * hopeless.size
    assert receiver.samples_dropped() > missed / 2


def test_the_receiver_follows_setters_used_while_running():
    schemes = [("64qam", "3/4"), ("bpsk", "2/3"), ("16qam", "1/2")]
    with Loopback() as link:
        for count, (constellation, code_rate) in enumerate(schemes, 1):
            link.tx.set_constellation(constellation.upper())
            link.tx.set_code_rate(code_rate)
            link.tx.send(b"hello")
            link.wait_for(count)
    assert [
        (m["constellation"], m["code_rate"]) for m in link.heard().metadata
    ] == schemes


@pytest.mark.parametrize(
    "profile",
    [
        otfs.Profile("EVA", speed=300, on_grid="both"),
        otfs.Profile("HST-SFN"),
        otfs.Profile("NTN-TDL-D", satellite="LEO-600"),
    ],
    ids=["rounded Dopplers", "railway", "satellite"],
)
def test_the_simulated_links_air_path_is_the_three_blocks(profile):
    air, payload = otfs_python.AirSettings(), bytes(300)
    air.format = 2
    link = Loopback(air_format=2, mcs=2)
    control = pmt.init_u8vector(1, [7])
    metadata = pmt.dict_add(pmt.make_dict(), pmt.intern("control"), control)
    link.post(pmt.cons(metadata, pmt.cdr(make_pdu(payload))))
    link.tx.finish()
    link.run()
    sent = np.pad(link.sinks[0].data(), (0, 9000))
    options = otfs_python.EmulatorOptions(1, 1, 15, 5, 0, False, 2, 0.1)
    emulator = otfs_python.channel_emulator(air.sample_rate, profile._native, options)
    (report,) = reports(items(run(emulator, [sent])), air_format=2)

    path = otfs_python.AirPath(air, profile._native, options)
    path.send(bytes([7]), payload, 2)
    snr_db = pytest.approx(report["snr_db"], abs=1e-4)
    assert path.advance(len(sent), 1) == [(bytes([7]), payload, snr_db)]


def relock(link):
    link.lock()
    link.unlock()


def restart(link):
    link.stop()
    link.wait()
    link.start()


@pytest.mark.parametrize("interrupt", [relock, restart])
def test_an_interruption_costs_only_the_packets_in_the_buffers(interrupt):
    """GNU Radio empties its buffers, which here touch at most three bursts."""
    payloads = random_payloads([2000] * 40)
    with Loopback() as link:
        for first in range(0, 40, 10):
            heard_before = link.store.num_messages()
            for payload in payloads[first : first + 10]:
                link.tx.send(payload)
            link.wait_for(heard_before + 1)
            interrupt(link)
        link.tx.send(b"last")
        link.tx.finish()
        link.wait()
    heard = link.heard()
    sequence = [metadata["sequence"] for metadata in heard.metadata]
    assert sequence == sorted(set(sequence))
    assert heard.payloads == [[*payloads, b"last"][n] for n in sequence]
    assert heard.payloads[-1] == b"last"
    assert len(heard.payloads) >= 41 - 4 * 3
    assert link.tx.packets_sent() + link.tx.packets_dropped() == 41


def test_packets_carry_the_time_of_the_latest_rx_time_tag():
    samples = transmit([b"a", b"b", b"c"])[0]
    length = len(samples) // 3
    times = {length: (100, 0.99999), length + 5: "junk", 2 * length + 28: (200, 0.5)}
    tags = []
    for offset, when in times.items():
        value = (
            pmt.intern(when)
            if when == "junk"
            else pmt.make_tuple(pmt.from_uint64(when[0]), pmt.from_double(when[1]))
        )
        tags.append(gr.python_to_tag([offset, pmt.intern("rx_time"), value, pmt.PMT_F]))
    graph, receiver, store = (
        gr.top_block(),
        otfs.packet_rx(sample_rate=1e6),
        blocks.message_debug(),
    )
    graph.connect(blocks.vector_source_c(samples, tags=tags), receiver)
    graph.msg_connect(receiver, "out", store, "store")
    graph.run()
    assert [m.get("rx_time") for m in Reception.of(receiver, store).metadata] == [
        None,
        (101, pytest.approx(118e-6)),
        (200, pytest.approx(0.5001)),
    ]


@pytest.mark.parametrize(
    ("block", "name", "value", "allowed"),
    [
        (otfs.packet_tx, "antennas", 3, "1 to 2"),
        (otfs.packet_tx, "constellation", "8psk", "bpsk, qpsk, 16qam, 64qam"),
        (otfs.packet_tx, "code_rate", "5/6", "1/2, 2/3, 3/4"),
        (otfs.packet_tx, "queue_size", 0, "from 1"),
        (otfs.packet_tx, "sample_rate", -1, "from 1"),
        (otfs.packet_rx, "antennas", 0, "1 to 8"),
        (otfs.packet_rx, "threads", -1, "0 to 64"),
        (otfs.packet_rx, "sample_rate", float("nan"), "from 1"),
    ],
)
def test_wrong_settings_are_refused(block, name, value, allowed):
    with pytest.raises(ValueError, match=f"{name} .*{allowed}"):
        block(**{name: value})
