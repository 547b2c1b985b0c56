# SPDX-License-Identifier: GPL-3.0-or-later
"""A flowgraph that is dropped gives back its threads and its buffers."""

import json

import pytest
from flowgraphs import output_of

# In a process of its own, where no other test's flowgraph comes or goes.
SCRIPT = """
import gc, json, os
from gnuradio import blocks, gr, otfs

def packets():
    sender, receiver = otfs.packet_tx(), otfs.packet_rx(threads=4)
    graph, store = gr.top_block(), blocks.message_debug()
    graph.connect(sender, receiver)
    graph.msg_connect(receiver, "out", store, "store")
    graph.msg_connect(receiver, "status", store, "store")
    sender.send(b"hello")
    sender.finish()
    del sender, receiver  # the flowgraph alone holds them
    graph.run()
    assert store.num_messages() == 2

def frames():
    frame = otfs.Frame(16, 8, 1e6, "zp", 3)
    pilots = otfs.Pilots(frame, 3e-6, 900)
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    mapper = otfs.frame_mapper(frame, "qpsk", pilots=pilots)
    graph.connect(
        blocks.vector_source_b([1] * mapper.bits_per_frame()),
        mapper,
        otfs.modulator(frame),
        otfs.burst_tx(frame, pilots=pilots),
        otfs.burst_rx(frame, pilots=pilots),
        otfs.demodulator(frame),
        otfs.channel_estimator(pilots),
        otfs.detector(frame, "qpsk", "ep", pilots=pilots),
        sink,
    )
    graph.run()
    assert all(sink.data()) and sink.data()

def held():
    gc.collect()
    with open("/proc/self/maps") as maps:
        buffers = sum(line.split()[1].endswith("s") for line in maps)
    return len(os.listdir("/proc/self/task")), buffers

{name}()
before = held()
for _ in range(20):
    {name}()
print(json.dumps([now - then for now, then in zip(held(), before)]))
"""


@pytest.mark.parametrize("name", ["packets", "frames"])
def test_nothing_is_left_of_twenty_flowgraphs(name):
    threads, buffers = json.loads(output_of(SCRIPT.replace("{name}", name)))
    assert threads < 20  # those of the last one may still be ending
    assert buffers < 20
