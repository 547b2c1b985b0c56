# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's function as the detector: on arrays, in the blocks, and when it goes wrong."""

import sys

import numpy as np
import pytest
from coded_links import CodedLink, through
from flowgraphs import by_port, channel_fields, output_of, run, tag
from gnuradio import otfs
from gnuradio.otfs._user_code import load_function
from literal import gaussian, paths_in_bins
from numpy.testing import assert_allclose, assert_array_equal

FRAME = otfs.Frame(16, 4, 1e6, "zp", 3)
WIRE = otfs.Paths(0, 0, 1)
SILENCE = np.zeros(FRAME.seen_shape)


def lmmse(received):
    h = otfs.channel_matrix(received.frame, received.paths).toarray()
    y = received.seen.ravel() - h @ received.pilot_grid.ravel()
    h = h[:, received.data_mask.ravel()]
    inverse = np.linalg.inv(h.conj().T @ h + received.noise_var * np.eye(h.shape[1]))
    error = received.noise_var * inverse.diagonal().real
    symbols = inverse @ (h.conj().T @ y) / (1 - error)
    return otfs.demap(symbols, error / (1 - error), received.constellation)


@pytest.mark.parametrize(
    ("frame", "kind"),
    [
        (FRAME, None),
        (FRAME, "embedded"),
        (FRAME, "frame"),
        (otfs.Frame(16, 4, 1e6, "cp", 3, waveform="ofdm"), "scattered"),
    ],
    ids=str,
)
def test_a_dense_lmmse_agrees_with_the_built_in_one(frame, kind):
    rng = np.random.default_rng(1)
    pilots = kind and otfs.Pilots(frame, 3e-6, 0, kind=kind, tx_antennas=2)
    paths = paths_in_bins(rng, frame, [0, 1, 3], [0.3, 1.2, -0.6], 2, 3)
    bits = rng.integers(2, size=(2, 4 * (pilots.data_symbols if pilots else 64)))
    gains = np.array([1, 30, 0.1])[:, None, None]  # the function need not know of these
    seen = through(otfs.map_bits(bits, frame, "16qam", pilots=pilots), frame, paths, 0.1)
    paths = otfs.Paths(paths.delays, paths.dopplers, gains * paths.gains)
    arguments = gains * seen, frame, paths, 0.1 * gains**2, "16qam"
    own, built_in = (otfs.detect(*arguments, x, pilots=pilots) for x in (lmmse, "lmmse"))
    assert np.mean(own.bits != built_in.bits) < 0.01
    assert np.linalg.norm(own.llr - built_in.llr) < 0.15 * np.linalg.norm(built_in.llr)
    assert np.mean(own.symbols != built_in.symbols) < 0.03

    block = otfs.detector(
        frame, "16qam", lmmse, tx_antennas=2, rx_antennas=3, pilots=pilots
    )
    fields = channel_fields(paths, 0) | {"noise_vars": np.float32(0.1 * gains**2).ravel()}
    ports = run(block, by_port([gains * seen]), tags=[tag(0, "otfs_channel", fields)])
    assert_array_equal(ports[0].items, own.bits.ravel())
    assert_allclose(ports[2].items, own.llr.ravel(), atol=1e-3, rtol=1e-3)


def test_the_decoders_priors_arrive_and_help():
    frame, rng, heard = otfs.Frame(32, 16, guard="cp"), np.random.default_rng(2), []
    # With these labels a symbol's bits say much of each other, so feedback gains most.
    points = otfs.constellation_points("16qam")[rng.permutation(16)]
    link = CodedLink(frame, points, "convolutional")
    bits, grid, _ = link.send(0)
    seen = grid + np.sqrt(0.1) * gaussian(rng, *grid.shape)

    def demapper(r):
        heard.append(r.priors)
        return otfs.demap(r.seen, r.noise_var, r.constellation, priors=r.priors)

    def received(turbo):
        block = otfs.frame_receiver(
            frame, points, "convolutional", 0.5, demapper, turbo=turbo
        )
        channel = tag(0, "otfs_channel", channel_fields(WIRE, 0.1))
        return run(block, [seen], tags=[channel])[0].items

    assert_array_equal(received(6), bits)
    assert heard[0] is None
    assert np.mean((heard[-1] > 0) == link.code.encode(bits)) > 0.9
    assert not np.array_equal(received(0), bits)


def test_an_error_in_the_function_reaches_the_caller_with_its_traceback():
    def broken(received):
        return 1 / 0

    with pytest.raises(ZeroDivisionError) as caught:
        otfs.detect(SILENCE, FRAME, WIRE, 0.1, method=broken)
    assert caught.traceback[-1].name == "broken"


@pytest.mark.parametrize(
    "result", [None, "text", [1.0], np.ones(128, complex), [True] * 128, [np.nan] * 128]
)
def test_what_is_no_llrs_is_refused(result):
    with pytest.raises(ValueError, match="<lambda> must return"):
        otfs.detect(SILENCE, FRAME, WIRE, 0.1, method=lambda _: result)


FAULTY = """
import sys
from gnuradio import blocks, gr, otfs

def raises(error):
    raise error

def faulty(received):
    return next(turns)() or otfs.demap(received.seen, 0.1)

frame = otfs.Frame(16, 8, pulse="ideal")
faults = [
    lambda: raises(KeyError("my own fault")),
    lambda: [[1.0], "ragged"],
    lambda: sys.exit(3),
    lambda: raises(KeyboardInterrupt),
    lambda: [float("nan")] * 256,
]
for sender, receiver in (
    (otfs.frame_mapper(frame), otfs.detector(frame, method=faulty)),
    (otfs.frame_transmitter(frame), otfs.frame_receiver(frame, method=faulty)),
):
    turns, size = iter([dict, *faults, dict]), sender.bits_per_frame()
    channel = otfs.ideal_channel(frame, otfs.Paths(0, 0, 1), tag_channel=True)
    flowgraph, sink = gr.top_block(), blocks.vector_sink_b()
    source = blocks.vector_source_b([1] * 7 * size)
    flowgraph.connect(source, sender, channel, receiver, sink)
    flowgraph.run()
    print("frames", [sum(sink.data()[k * size :][:size]) // size for k in range(7)])
"""


def test_in_a_block_an_error_costs_one_frame_and_is_logged():
    log = output_of(FAULTY)
    assert log.count("frames [1, 0, 0, 0, 0, 0, 1]") == 2
    assert log.count("erased frame 1 (1 so far): KeyError: 'my own fault'") == 2
    assert "<string>(6): raises" in log


NEVER_STOPPED = """
import gc, threading, weakref
from gnuradio import blocks, gr, otfs

def in_mid_frame(then):
    called, go_on, freed = (threading.Event() for _ in range(3))

    def own(received):
        called.set()
        go_on.wait()
        then()
        return otfs.demap(received.seen, 0.1)

    weakref.finalize(own, freed.set)
    frame, flowgraph = otfs.Frame(16, 8, pulse="ideal"), gr.top_block()
    channel = otfs.ideal_channel(frame, otfs.Paths(0, 0, 1), tag_channel=True)
    detector = otfs.detector(frame, method=own)
    flowgraph.connect(blocks.null_source(8), channel, detector, blocks.null_sink(1))
    flowgraph.start()
    called.wait()
    return flowgraph, go_on, freed

gc.disable()
flowgraph, go_on, freed = in_mid_frame(dict)
go_on.set()
del flowgraph
print("dropped", freed.is_set())

collected = threading.Event()
flowgraph, go_on, freed = in_mid_frame(lambda: (gc.collect(), collected.set()))
flowgraph.cycle = flowgraph
del flowgraph
go_on.set()
collected.wait()
while not freed.wait(0.01):
    gc.collect()
print("collected on the detector's thread")

flowgraph, go_on, freed = in_mid_frame(dict)
go_on.set()
print("left running")
"""


def test_a_running_flowgraph_ends_when_it_is_dropped_or_python_exits():
    assert output_of(NEVER_STOPPED).splitlines() == [
        "dropped True",
        "collected on the detector's thread",
        "left running",
    ]


def test_a_function_is_loaded_from_its_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    (tmp_path / "neighbour_of_mine.py").write_text("SCALE = 3")
    (tmp_path / "my.py").write_text(
        "import dataclasses\nfrom neighbour_of_mine import SCALE\n"
        "@dataclasses.dataclass\nclass Options:\n    offset: 'int' = 1\n"
        "def scaled(x):\n    return SCALE * x + Options().offset\n"
        "if __name__ == '__main__':\n    raise SystemExit\n"
    )
    assert load_function("my.py:scaled")(2) == 7
    for spec, message in {
        "my.py": "FILE.py:NAME",
        "other.py:scaled": "there is no file",
        "my.py:SCALE": "it defines Options, scaled",
    }.items():
        with pytest.raises(ValueError, match=message):
            otfs.detector(FRAME, method=spec)
