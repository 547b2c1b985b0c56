# SPDX-License-Identifier: GPL-3.0-or-later
"""The link_layer block, between the packet blocks and a fading channel each way."""

import random

import pmt
import pytest
from flowgraphs import wait_for
from gnuradio import blocks, gr, otfs
from gnuradio.otfs._app.radio.bridge import running


def pdu(data, metadata=pmt.PMT_NIL):
    return pmt.cons(metadata, pmt.init_u8vector(len(data), list(data)))


def messages(store):
    return [store.get_message(index) for index in range(store.num_messages())]


class Link:
    def __init__(self):
        self.top = gr.top_block()
        self.ends = [otfs.link_layer(address=1 + end, peer=2 - end) for end in (0, 1)]
        self.stores = [blocks.message_debug() for _ in self.ends]
        self.states = blocks.message_debug()
        self.channels = []
        for end, layer in enumerate(self.ends):
            tx, rx = otfs.packet_tx(air_format=2), otfs.packet_rx(threads=1)
            channel = otfs.channel_emulator(
                tx.sample_rate,
                otfs.Profile("eva", spectrum="jakes"),
                snr_db=14,
                seed=end,
                samples_per_symbol=2,
                signal_power=tx.signal_power,
            )
            self.channels.append(channel)
            self.top.connect(tx, channel, rx)
            self.top.msg_connect(layer, "tx", tx, "in")
            self.top.msg_connect(layer, "out", self.stores[end], "store")
            for port in "out", "status":
                self.top.msg_connect(rx, port, self.ends[1 - end], "rx")
        self.top.msg_connect(self.ends[0], "status", self.states, "store")

    def send(self, end, packet):
        # The room can be gone again by then, if the step has fallen.
        wait_for(lambda: self.ends[end].has_room() and self.ends[end].send(packet))

    def post(self, end, port, message):
        self.ends[end].to_basic_block()._post(pmt.intern(port), message)

    def delivered(self, end):
        return [
            bytes(pmt.to_python(pmt.cdr(each))) for each in messages(self.stores[end])
        ]

    def reported(self):
        return [pmt.to_python(each)["state"] for each in messages(self.states)]


def test_packets_cross_both_ways_and_outlast_an_outage():
    link, rng = Link(), random.Random(1)
    east, west = ([rng.randbytes(rng.randint(1, 3000)) for _ in range(20)] for _ in "ew")
    with running(link.top):
        for one, other in zip(east, west, strict=True):
            link.send(0, one)
            link.send(1, other)
        wait_for(lambda: (link.delivered(0), link.delivered(1)) == (west, east))
        link.channels[0].set_snr_db(-40)
        link.post(0, "in", pdu(b"in the dark"))
        wait_for(lambda: link.reported()[-1:] == ["lost"])
        link.channels[0].set_snr_db(14)
        wait_for(lambda: link.delivered(1) == [*east, b"in the dark"])
        wait_for(lambda: link.reported()[-1] == "up")


def test_no_message_upsets_it():
    link = Link()
    odd = [pmt.PMT_NIL, pmt.PMT_T, pmt.intern("x"), pmt.cons(pmt.PMT_T, pmt.PMT_T)]
    odd += [pmt.to_pmt({"control": 3}), pmt.cons(pmt.PMT_NIL, pmt.make_f32vector(2, 0))]
    control = pmt.init_u8vector(16, [16, 1, 2, *bytes(13)])
    fields = pmt.dict_add(pmt.to_pmt({"snr_db": "high"}), pmt.intern("control"), control)
    with running(link.top):
        for message in (*odd, pdu(bytes(65536))):
            link.post(0, "in", message)
        for message in (*odd, fields, *(pdu(b"abc", meta) for meta in (*odd, fields))):
            link.post(0, "rx", message)
        link.post(0, "in", pdu(b"still here"))
        wait_for(lambda: link.delivered(1) == [b"still here"])
        wait_for(lambda: link.ends[0].status()["bursts_rejected"] >= 2)
    assert link.ends[0].status()["packets_dropped"] == len(odd) + 1
    assert link.delivered(0) == []


@pytest.mark.parametrize(
    "wrong",
    [{"peer": 1}, {"address": 256}, {"mcs": 26}, {"antennas": 5}, {"queue_time": -1}],
)
def test_bad_settings_are_named(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        otfs.link_layer(**{"address": 1, "peer": 2} | wrong)
