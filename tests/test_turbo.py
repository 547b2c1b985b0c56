# SPDX-License-Identifier: GPL-3.0-or-later
"""What the turbo loop and the refit gain."""

import numpy as np
import pytest
from coded_links import CodedLink, eva_frame, eva_pilots, through
from gnuradio import otfs
from literal import instruction_set  # noqa: F401


@pytest.mark.parametrize(
    ("waveform", "guard", "code", "method", "estimated", "snr_db"),
    [
        ("otfs", "cp", "ldpc", "ep", False, 10),
        ("otfs", "zp", "ldpc", "ep", True, 11),
        ("otfs", "rcp", "convolutional", "ep", True, 13),
        ("otfs", "cp", "ldpc", "lmmse", False, 11),
        ("otsm", "zp", "ldpc", "ep", True, 11),
        ("afdm", "rcp", "ldpc", "ep", False, 10),
        ("ofdm", "cp", "ldpc", "ep", True, 11.5),
    ],
)
def test_feedback_saves_frames(waveform, guard, code, method, estimated, snr_db):
    frame = eva_frame(waveform, guard)
    link = CodedLink(frame, "16qam", code, eva_pilots(frame) if estimated else None)
    plain, turbo = (link.lost(snr_db, 50, method=method, turbo=n) for n in (0, 6))
    assert turbo < 0.7 * plain


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("code", ["ldpc", "convolutional"])
@pytest.mark.parametrize(
    ("constellation", "snr_db"), [("bpsk", 7), ("64qam", 22), ("256qam", 28)]
)
def test_every_constellation_crosses_a_2x3_link(code, constellation, snr_db):
    frame = eva_frame(guard="zp")
    link = CodedLink(frame, constellation, code, eva_pilots(frame, tx_antennas=2), (2, 3))
    assert link.lost(snr_db, 2) == 0
    assert link.lost(snr_db - 20, 1) == 1


def test_the_loop_copes_with_an_amplifier_that_compresses():
    def rapp(samples):
        return samples / (1 + np.abs(samples / 1.5) ** 4) ** 0.25

    frame = eva_frame(guard="zp")
    link = CodedLink(frame, pilots=eva_pilots(frame))
    assert link.lost(30, 10, rapp, turbo=0) > 5
    assert [link.lost(snr_db, 10, rapp) for snr_db in (20, 30, 40, 60)] == [0] * 4


def test_the_loop_copes_with_phase_noise():
    rng = np.random.default_rng(1)

    def wander(samples):
        steps = rng.normal(0, 0.035, samples.shape)
        return samples * np.exp(1j * np.cumsum(steps))

    frame = eva_frame(guard="zp")
    link = CodedLink(frame, "64qam", pilots=eva_pilots(frame))
    assert link.lost(30, 30, wander) < link.lost(30, 30, wander, turbo=0) / 2


def test_the_energy_of_the_constellation_does_not_matter():
    frame, points = eva_frame(guard="zp"), otfs.constellation_points("16qam")
    lost = [
        CodedLink(
            frame, points * 10 ** (db / 20), pilots=eva_pilots(frame, power_db=db)
        ).lost(10 - db, 20)
        for db in (0, -20, 20)
    ]
    assert max(lost) - 1 <= min(lost) < 10


def test_feedback_does_no_harm_to_points_whose_mean_is_not_zero():
    link = CodedLink(eva_frame(), [0, np.sqrt(2)], pilots=eva_pilots(eva_frame()))
    assert link.lost(4, 30) <= link.lost(4, 30, turbo=0) < 15


@pytest.mark.parametrize("waveform", ["otfs", "otsm", "ofdm"])
@pytest.mark.parametrize("antennas", [1, 2])
def test_the_refit_lowers_the_channel_error(waveform, antennas):
    frame = eva_frame(waveform)
    pilots = eva_pilots(frame, tx_antennas=antennas, power_db=-6)
    link = CodedLink(frame, "qpsk", pilots=pilots, antennas=(antennas, antennas))
    receiver, errors = link.receiver(), []
    for seed in range(25):
        _, grid, paths = link.send(seed)
        seen = through(grid, frame, paths, antennas * 0.25, seed)
        receiver.load(seen, None, [])
        if receiver.decode()[1] and receiver.rounds() > 1:
            first = otfs.estimate_channel(seen, pilots).paths
            last = otfs.Paths._wrap(receiver.channel())
            errors.append([otfs.channel_error(frame, paths, x) for x in (first, last)])
    before, after = np.sum(errors, axis=0)
    assert len(errors) >= 3
    assert after < 0.7 * before
