# SPDX-License-Identifier: GPL-3.0-or-later
"""The coded blocks in flowgraphs: any cut of the stream, garbage, and lost frames."""

import numpy as np
import pmt
import pytest
from flowgraphs import channel_fields, items, noise, run, tag
from gnuradio import otfs
from hypothesis import given, settings
from link_settings import cuts, random_paths, seeded
from numpy.testing import assert_array_equal

few = settings(seeded, max_examples=3)
CODES = ["ldpc", "convolutional"]
LINKS = [  # waveform, guard, kind of pilots, method
    ("otfs", "rcp", "embedded", "ep"),
    ("otfs", "cp", "frame", "mp"),
    ("otsm", "zp", "embedded", "lmmse"),
    ("ofdm", "cp", "scattered", "onetap"),
    ("afdm", "rcp", None, "ep"),
]


def link(waveform, guard, kind, method, code, tx=1):
    """The blocks of the sender, the channel and the receiver."""
    frame = otfs.Frame(24, 8, 480e3, guard, 2, waveform=waveform)
    options = {"kind": kind, "tx_antennas": tx, "data_frames": 1 + (kind == "frame")}
    reach = 2 * frame.delay_resolution, frame.doppler_resolution
    pilots = kind and otfs.Pilots(frame, *reach, **options)
    paths = random_paths(np.random.default_rng(1), frame, tx, 3)
    shared = {"code": code, "code_rate": 0.4, "tx_antennas": tx, "pilots": pilots}
    return [
        otfs.frame_transmitter(frame, **shared),
        otfs.modulator(frame, antennas=tx),
        otfs.channel_emulator(frame, paths, snr_db=15, tag_channel=not kind),
        otfs.demodulator(frame, antennas=3),
        *([otfs.channel_estimator(pilots, rx_antennas=3)] if kind == "frame" else []),
        otfs.frame_receiver(frame, method=method, rx_antennas=3, **shared),
    ]


def random_bits(chain, frames):
    shape = frames, chain[0].bits_per_frame()
    return np.random.default_rng(2).integers(0, 2, shape, np.uint8)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("settings", LINKS, ids=str)
@few
@given(cuts)
def test_bits_come_back_however_the_stream_is_cut(settings, code, cuts):
    chain = link(*settings, code, tx=2)
    bits = random_bits(chain, 4)
    found, soft = run(chain, [np.r_[bits.ravel(), 1, 1]], cuts=cuts)
    assert_array_equal(found.items, bits.ravel())
    assert found.tagged("otfs_decoded") == {k * bits.shape[1]: True for k in range(4)}
    assert (chain[-1].frames_ok(), chain[-1].frames_failed()) == (4, 0)
    assert chain[-1].mean_rounds() >= 1
    assert 2 * len(soft.items) * 0.4 == pytest.approx(bits.size, abs=2)
    assert np.median(np.abs(soft.items)) == pytest.approx(1, abs=0.2)


@pytest.mark.parametrize("code", CODES)
@pytest.mark.parametrize("settings", LINKS[:4], ids=str)
def test_garbage_fails_its_own_frames_and_no_others(settings, code):
    chain = link(*settings, code)
    faults = [np.nan, np.inf, 0, 1, 1e19, 3e38, 1e-30]
    bits = random_bits(chain, 2 * len(faults) + 6)
    received = items(run(chain[:3], [bits])).reshape(3, len(bits) // 2, -1)
    received[:, 1] = noise(np.random.default_rng(3), *received[:, 1].shape)
    received[:, 2:-1] = np.array(faults)[:, None]
    found, soft = run(link(*settings, code)[3:], received)
    good = [0, 1, len(bits) - 2, len(bits) - 1]
    assert_array_equal(found.items.reshape(bits.shape)[good], bits[good])
    assert np.flatnonzero(list(found.tagged("otfs_decoded").values())).tolist() == good
    assert np.isfinite(soft.items).all()


@pytest.mark.parametrize("use_true_channel", [False, True])
def test_the_true_channel_is_taken_only_if_asked_for(use_true_channel):
    frame = otfs.Frame(24, 8, guard="cp", guard_len=2)
    pilots = otfs.Pilots(frame, 0, 0)
    sender = otfs.frame_transmitter(frame, pilots=pilots)
    receiver = otfs.frame_receiver(
        frame, pilots=pilots, use_true_channel=use_true_channel
    )
    wrong = tag(0, "otfs_true_channel", channel_fields(otfs.Paths(0, 0, -1), 0.01))
    run([sender, receiver], [random_bits([sender], 1)], tags=[wrong])
    counts = receiver.frames_ok(), receiver.frames_failed()
    assert counts == ((0, 1) if use_true_channel else (1, 0))


@seeded
@given(cuts)
def test_the_ldpc_blocks_match_the_arrays(cuts):
    code, rng = otfs.Ldpc(101, 260, bits_per_symbol=2, crc=True), np.random.default_rng(4)
    bytes_in = rng.integers(0, 256, (7, 101), np.uint8)  # the lowest bit counts
    (coded,) = run(otfs.ldpc_encoder(code), [bytes_in], cuts=cuts)
    assert_array_equal(coded.items, code.encode(bytes_in & 1).ravel())

    llr = 8.0 * coded.items.reshape(7, -1) - 4 + rng.normal(0, 2.8, (7, 260))
    llr[1:4] = np.array([np.nan, 0, np.inf])[:, None]
    llr[4, ::9], llr[5] = np.nan, rng.normal(0, 1e30, 260)
    decoder = otfs.ldpc_decoder(code)
    (found,) = run(decoder, [llr], cuts=cuts)
    assert_array_equal(found.items.reshape(7, -1)[[0, 4, 6]], bytes_in[[0, 4, 6]] & 1)
    assert list(found.tagged("otfs_decoded").values()) == [1, 0, 0, 0, 1, 0, 1]
    assert (decoder.words_ok(), decoder.words_failed()) == (3, 4)


@seeded
@given(cuts)
def test_the_ldpc_decoder_marks_each_word_that_a_lost_frame_costs(cuts):
    code = otfs.Ldpc(100, 300)
    llr = 8.0 * code.encode(np.random.default_rng(5).integers(0, 2, (7, 100))).ravel() - 4
    # The first loss leaves enough of word 0, and the second of word 6.
    lost = {280: 620, 1200: 610}
    for first, count in lost.items():
        llr[first : first + count] = 0
    tags = [tag(k, "otfs_lost", pmt.from_uint64(count)) for k, count in lost.items()]
    (found,) = run(otfs.ldpc_decoder(code), [llr], tags=tags, cuts=cuts)
    assert found.tagged("otfs_lost") == {100 * word: 100 for word in (1, 2, 4, 5)}
    assert list(found.tagged("otfs_decoded").values()) == [1, 0, 0, 1, 0, 0, 1]


@pytest.mark.parametrize("coded", [False, True])
@pytest.mark.parametrize("skip_lost", [False, True])
@few
@given(cuts)
def test_lost_frames_are_counted_apart(coded, skip_lost, cuts):
    frame = otfs.Frame(24, 8, guard="cp", guard_len=2)
    pilots = otfs.Pilots(frame, 0, 0)
    sender = (otfs.frame_transmitter if coded else otfs.frame_mapper)(
        frame, pilots=pilots
    )
    bits, lost = random_bits([sender], 6), [1, 2, 5]
    samples = items(run([sender, otfs.modulator(frame)], [bits])).reshape(6, -1)
    samples[lost] = 0
    length = frame.frame_len
    tags = [tag(k * length, "otfs_lost", pmt.from_uint64(length)) for k in lost]
    receiver = (otfs.frame_receiver if coded else otfs.detector)(frame, pilots=pilots)
    chain = [otfs.demodulator(frame), otfs.channel_estimator(pilots), receiver]
    found = run(chain, [samples], tags=tags, cuts=cuts)[0]
    size = bits.shape[1]
    assert found.tagged("otfs_lost") == {k * size: size for k in lost}
    assert (receiver.frames_failed() if coded else receiver.frames_erased()) == 0

    counter = otfs.error_counter(interval=100, skip_lost=skip_lost)
    tags = [tag(k * size, "otfs_lost", pmt.from_uint64(size)) for k in lost]
    (rates,) = run(counter, [bits, found.items], tags=tags, cuts=cuts)
    assert counter.bits_lost() == 3 * size
    assert counter.bits() == (3 if skip_lost else 6) * size
    assert counter.bit_errors() == (0 if skip_lost else bits[lost].sum())
    assert len(rates.items) == counter.bits() // 100


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: otfs.frame_transmitter(otfs.Frame(), code="polar"), "code must be"),
        (lambda: otfs.frame_transmitter(otfs.Frame(), code_rate="half"), "code_rate"),
        (lambda: otfs.frame_transmitter(otfs.Frame(), code_rate=1), "code_rate"),
        (lambda: otfs.frame_transmitter(otfs.Frame(5, 2)), "too small"),
        (lambda: otfs.frame_receiver(otfs.Frame(guard="zp"), method="mrc"), "hard"),
        (lambda: otfs.frame_receiver(otfs.Frame(), turbo=-1), "turbo"),
        (lambda: otfs.ldpc_encoder("ldpc"), "must be an otfs.Ldpc"),
        (lambda: otfs.ldpc_decoder(otfs.Ldpc(40, 80), max_iterations=0), "iterations"),
    ],
)
def test_wrong_settings_are_refused_by_name(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
