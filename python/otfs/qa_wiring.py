# SPDX-License-Identifier: GPL-3.0-or-later
"""A block whose settings differ from those upstream logs one error, or a warning."""

import re

import pytest
from flowgraphs import output_of

LINKS = """
import numpy as np
from gnuradio import blocks, digital, gr, otfs

def uncoded(frame, pilots, **wrong):
    return [
        otfs.frame_mapper(frame, pilots=pilots),
        otfs.modulator(wrong.get("modulator", frame)),
        blocks.multiply_const_cc(1),
        otfs.channel_emulator(frame, otfs.Paths(0, 0, 1), snr_db=30),
        otfs.demodulator(wrong.get("demodulator", frame)),
        otfs.channel_estimator(wrong.get("estimator", pilots)),
        otfs.detector(frame, **{"pilots": pilots, **wrong.get("detector", {})}),
    ]

def coded(**wrong):
    return [
        otfs.frame_transmitter(frame, pilots=pilots),
        otfs.frame_receiver(frame, **{"pilots": pilots, **wrong}),
    ]

def windowed(tx=None, rx=None, **told):
    def frame_with(**windows):
        return otfs.Frame(16, 8, guard="cp", **windows)

    return [
        otfs.frame_mapper(frame),
        otfs.modulator(frame_with(tx_window=tx)),
        otfs.channel_emulator(frame, otfs.Paths(0, 0, 1), tag_channel=True),
        otfs.demodulator(frame_with(rx_window=rx)),
        otfs.detector(frame_with(**told), method="lmmse"),
    ]

def expecting(points):
    return uncoded(frame, pilots, detector={"constellation": points})

qpsk = otfs.constellation_points("qpsk")
stock = np.array(digital.constellation_qpsk().points())
ramp = np.linspace(1, 2, 128).reshape(8, 16)
dented = np.where(np.arange(128).reshape(8, 16) == 77, 0.5, ramp)
frame, other = otfs.Frame(16, 8, guard="cp"), otfs.Frame(16, 8, guard="zp")
pilots, longer = otfs.Pilots(frame, 4e-6, 0), otfs.Pilots(frame, 8e-6, 0)
apart = otfs.Pilots(frame, 4e-6, 0, kind="frame")
for name, chain in {
    "right": uncoded(frame, pilots),
    "right code": coded(),
    "more Doppler": uncoded(frame, pilots, estimator=otfs.Pilots(frame, 4e-6, 900)),
    "pilot frames": uncoded(frame, apart, detector={"pilots": None}),
    "relay": uncoded(frame, pilots) + uncoded(other, otfs.Pilots(other, 0, 0)),
    "modulator": uncoded(frame, pilots, modulator=other),
    "both": uncoded(frame, pilots, modulator=other, demodulator=other),
    "estimator": uncoded(frame, pilots, estimator=longer),
    "no pilots": uncoded(frame, pilots, detector={"pilots": None}),
    "constellation": uncoded(frame, pilots, detector={"constellation": "16qam"}),
    "stock points": expecting(stock / abs(stock)),
    "typed points": expecting(qpsk.round(3)),
    "labels": expecting(qpsk[[0, 1, 3, 2]]),
    "level": expecting(qpsk * 2**0.5),
    "inverted": expecting(-qpsk),
    "own windows": windowed(ramp, dented, tx_window=ramp, rx_window=dented),
    "flat window": windowed(np.ones((8, 16))),
    "tx window": windowed(ramp, tx_window=dented),
    "rx window": windowed(rx_window=ramp),
    "untold window": windowed(ramp),
    "rate": coded(code_rate="2/3"),
    "code and pilots": coded(code="convolutional", pilots=longer),
}.items():
    print("==", name)
    flowgraph = gr.top_block()
    flowgraph.connect(blocks.vector_source_b([0] * 2000), *chain, blocks.null_sink(1))
    flowgraph.run()
"""


@pytest.fixture(scope="module")
def complaints():
    """For each link: each block that logged a difference, its level and its words."""
    parts = re.split(r"(?m)^== (.*)\n", output_of(LINKS))[1:]
    return {
        name: sorted(re.findall(r"(\w+) :(error|warning(?=.*wired)): (.*)", log))
        for name, log in zip(parts[::2], parts[1::2], strict=True)
    }


@pytest.mark.parametrize(
    "link",
    [
        "right",
        "right code",
        "more Doppler",
        "pilot frames",
        "relay",
        "stock points",
        "typed points",
        "own windows",
        "flat window",
    ],
)
def test_a_link_that_works_logs_nothing(complaints, link):
    assert complaints[link] == []


@pytest.mark.parametrize(
    ("link", "blocks", "words"),
    [
        ("modulator", ["modulator"], "Frame is .*zp 5.* here, but .*cp 5.* upstream"),
        ("both", ["demodulator", "modulator"], "zp 5.*cp 5"),
        ("estimator", ["channel_estimator"], "Pilots .* 9 delay bins.* 5 delay bins"),
        ("no pilots", ["detector"], "Pilots .*None.*embedded"),
        ("constellation", ["detector"], "16 points.*4 points"),
        ("rate", ["frame_receiver"], "117 information bits.*88 information bits"),
        ("code and pilots", ["frame_receiver"], "Pilots.*convolutional.*ldpc"),
        ("labels", ["detector"], r"constellation .*0.7071.0.7071j at index 2.*\[-0.7071"),
        ("tx window", ["detector"], "tx_window .*0.5.0j at index 77.*1.606"),
        ("rx window", ["detector"], "rx_window .*1.008.0j at index 1.*None"),
    ],
)
def test_each_wrong_block_names_both_settings_once(complaints, link, blocks, words):
    assert [found[:2] for found in complaints[link]] == [(x, "error") for x in blocks]
    assert all(re.search(words, message) for *_, message in complaints[link])


@pytest.mark.parametrize(
    ("link", "words"),
    [
        ("level", "constellation .*-1-1j at index 0.*-0.7071-0.7071j"),
        ("inverted", r"constellation is \[0.7071.*-0.7071-0.7071j"),
        ("untold window", "tx_window .*None.*1.008"),
    ],
)
def test_what_another_block_could_make_up_for_is_a_warning(complaints, link, words):
    ((block, level, message),) = complaints[link]
    assert (block, level) == ("detector", "warning")
    assert re.search(words, message)
