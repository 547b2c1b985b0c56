# SPDX-License-Identifier: GPL-3.0-or-later
"""What real radios do to a signal, and the receiver undoes with no option set."""

import air_channel as air
import numpy as np
import packet_reference_2
import pytest
from faulty_links import POWER, RATE, both_formats, faded, noisy, payloads, sent, shifted
from gnuradio.otfs._app.testbed import add_noise, interference, receive, reports, transmit

both_constellations = pytest.mark.parametrize("constellation", ["qpsk", "16qam"])
SNR_DB = {"qpsk": 10, "16qam": 16}  # a few dB above what both formats need
FADING_MARGIN_DB = 6
COUNT = 4


def arrived(samples):
    return {metadata["sequence"] for metadata in receive(samples).metadata}


def tones(length, frequencies, level_db):
    power = POWER * 10 ** (level_db / 10)
    return sum(air.tone(length, RATE, frequency, power) for frequency in frequencies)


@both_formats
@both_constellations
@pytest.mark.parametrize("swap", [False, True])
def test_frequency_offsets_and_swapped_iq(air_format, constellation, swap):
    frequencies = np.linspace(-150e3, 150e3, 14)
    burst = sent(air_format, 1, constellation=constellation)
    heard = noisy(
        np.hstack([shifted(burst, f) for f in frequencies]), SNR_DB[constellation]
    )
    found = reports(air.swapped(heard) if swap else heard)
    assert [(x["outcome"], x["iq_swapped"]) for x in found] == [("ok", swap)] * 14
    assert [x["frequency_offset"] for x in found] == pytest.approx(frequencies, abs=200)


@both_formats
@both_constellations
@pytest.mark.parametrize(
    ("ppm", "size"), [(-120, 8000), (120, 8000), (70, 1500), (-120, 300)]
)
def test_a_crystal_that_is_off_in_fading(air_format, constellation, ppm, size):
    samples = faded(sent(air_format, 1, size, constellation=constellation))
    heard = air.detuned(samples, RATE, 1250 * ppm, ppm)
    snr_db = SNR_DB[constellation] + FADING_MARGIN_DB
    assert receive(noisy(heard, snr_db)).payloads == payloads(1, size)


@both_formats
@both_constellations
@pytest.mark.parametrize(
    ("frequency", "level_db", "max_doppler"),
    [
        (150e3, 0, None),
        (-20e3, 10, None),
        (3e3, -10, None),
        (-91e3, -10, 1853),
        (40e3, -5, 100),
    ],
)
def test_the_senders_carrier_leak(
    air_format, constellation, frequency, level_db, max_doppler
):
    samples = sent(air_format, COUNT, constellation=constellation)
    samples = samples + tones(samples.size, [0], level_db)
    snr_db = SNR_DB[constellation]
    if max_doppler:
        samples, snr_db = faded(samples, max_doppler), snr_db + FADING_MARGIN_DB
    assert receive(noisy(shifted(samples, frequency), snr_db)).payloads == payloads(COUNT)


@both_formats
@both_constellations
@pytest.mark.parametrize(
    ("count", "level_db"), [(1, 10), (2, -6), (2, 3), (3, 0), (3, 10)]
)
def test_steady_tones(air_format, constellation, count, level_db):
    samples = sent(air_format, COUNT, constellation=constellation)
    frequencies = np.random.default_rng(count + level_db + 9).uniform(
        -480e3, 480e3, count
    )
    heard = samples + tones(samples.size, frequencies, level_db)
    assert receive(noisy(heard, SNR_DB[constellation])).payloads == payloads(COUNT)


@both_formats
@both_constellations
@pytest.mark.parametrize("level_db", [0, 10])
def test_tones_close_to_each_other_or_to_dc(air_format, constellation, level_db):
    samples = noisy(
        sent(air_format, COUNT, constellation=constellation), SNR_DB[constellation]
    )
    for gap in (300, 700, 3e3, 8e3, 12e3, 30e3):
        for frequencies in (
            [-174e3, gap - 174e3, 467e3],
            [298e3, 298e3 + gap, 298e3 + 2.1 * gap],
            [gap],
            [gap, -0.7 * gap, -432e3],
        ):
            heard = samples + tones(samples.size, frequencies, level_db)
            assert receive(heard).payloads == payloads(COUNT), frequencies


@both_formats
@pytest.mark.parametrize("level_db", [-21, -18])
def test_faint_tones_do_not_count_as_noise(air_format, level_db):
    """As noise, they would take more than the margin that these packets have."""
    samples = sent(air_format, COUNT, 1500, constellation="16qam", code_rate="3/4")
    snr_db = {1: 12.25, 2: 10.3}[air_format]
    assert len(arrived(noisy(samples, snr_db))) == COUNT
    power = 10 ** (-snr_db / 10) + 3 * 10 ** (level_db / 10)
    assert len(arrived(noisy(samples, -10 * np.log10(power)))) < COUNT
    heard = samples + tones(samples.size, [-301e3, 58e3, 412e3], level_db)
    assert len(arrived(noisy(heard, snr_db))) == COUNT


@pytest.mark.parametrize("size", [16, 100])
@pytest.mark.parametrize("level_db", [-14, -12, -10])
def test_faint_tones_in_short_bursts(size, level_db):
    samples = sent(2, 8, size, constellation="16qam", code_rate="3/4")
    heard = samples + tones(samples.size, [-301e3, 58e3, 412e3], level_db)
    assert len(arrived(noisy(heard, 30))) == 8


def test_strong_pilots_are_not_taken_for_tones():
    layout = {"layout": "mmwave", "sample_rate": 3.84e6}
    found = reports(noisy(sent(2, 8, 1500, mcs=14, **layout), 10), **layout)
    assert [(x["outcome"], x["tones"]) for x in found] == [("ok", 0)] * 8
    assert min(x["rounds"] for x in found) > 1


def ratio_db(clean, heard):
    """Of the part of `heard` that is a multiple of `clean`, to the rest."""
    linear = clean * np.vdot(clean, heard) / np.vdot(clean, clean)
    return 20 * np.log10(np.linalg.norm(linear) / np.linalg.norm(heard - linear))


def in_band(samples):
    """The spectrum within the symbol rate's bandwidth."""
    return np.fft.fft(samples)[:, abs(np.fft.fftfreq(samples.shape[1])) < 0.25]


def undistorted(air_format, constellation):
    """What `sent` would give if format 2 did not cancel its peaks."""
    if air_format == 1:
        return sent(1, COUNT, constellation=constellation)
    bursts = [
        packet_reference_2.burst(
            payload, constellation=constellation, sequence=index, cancels_peaks=False
        )
        for index, payload in enumerate(payloads(COUNT))
    ]
    return np.pad(np.hstack(bursts), [(0, 0), (2000, 2000)])


@both_formats
@both_constellations
def test_snr_db_counts_all_distortion_in_the_band(air_format, constellation):
    samples = sent(air_format, COUNT, constellation=constellation)
    clean = in_band(undistorted(air_format, constellation))
    for back_off_db in (-6, -3, 0, 3, 6, 9, 12, 30):
        heard = noisy(air.compressed(samples, POWER, back_off_db), 40)
        shown = np.mean([x["snr_db"] for x in reports(heard)])
        assert shown == pytest.approx(ratio_db(clean, in_band(heard)), abs=2), back_off_db


@both_formats
@both_constellations
@pytest.mark.parametrize("back_off_db", [-1, 0, 2, 4, 6])
def test_snr_db_is_near_the_amplifiers_own_ratio(air_format, constellation, back_off_db):
    """That ratio has the distortion beside the band too, but not the cancelled peaks."""
    samples = sent(air_format, COUNT, constellation=constellation)
    heard = noisy(air.compressed(samples, POWER, back_off_db), 40)
    shown = np.mean([x["snr_db"] for x in reports(heard)])
    assert shown == pytest.approx(ratio_db(samples, heard), abs=2)


@pytest.mark.parametrize(
    ("constellation", "back_off_db"), [("16qam", -6), ("64qam", -3), ("256qam", 1)]
)
def test_an_amplifier_far_into_saturation_is_survived(constellation, back_off_db):
    """The pilots then show a gain that is 2 to 4 dB below the data's."""
    samples = sent(2, 8, 500, constellation=constellation)
    assert len(arrived(noisy(air.compressed(samples, POWER, back_off_db), 40))) == 8


@pytest.mark.parametrize("constellation", ["64qam", "256qam"])
@pytest.mark.parametrize("frequency", [0, 40e3])
def test_no_mirror_image_is_taken_from_a_clean_burst(constellation, frequency):
    heard = noisy(shifted(sent(2, 24, 700, constellation=constellation), frequency), 40)
    assert min(x["snr_db"] for x in reports(heard)) > 34


@both_formats
@pytest.mark.parametrize(("constellation", "back_off_db"), [("16qam", -2), ("64qam", 3)])
def test_a_higher_snr_loses_no_more_under_compression(
    air_format, constellation, back_off_db
):
    samples = air.compressed(
        sent(air_format, constellation=constellation), POWER, back_off_db
    )
    counts = [len(arrived(noisy(samples, snr_db))) for snr_db in (12, 20, 30, 60)]
    assert counts == sorted(counts)
    assert counts[-1] == 6


@both_formats
@pytest.mark.parametrize("streams", [1, 2])
def test_scaling_one_antenna_changes_nothing(air_format, streams):
    samples = faded(sent(air_format, 8, 100, antennas=streams), antennas=2)
    heard = noisy(samples * np.logspace(0, -0.8, samples.shape[1]), 10)
    expected = [(x["offset"], x["outcome"]) for x in reports(heard)]
    assert len({outcome for _, outcome in expected}) > 1  # so that a change would show
    for level_db in (-30, 10, 30):
        found = reports(heard * np.array([[1], [10 ** (level_db / 20)]]))
        assert [(x["offset"], x["outcome"]) for x in found] == expected


@both_formats
@pytest.mark.parametrize("fault", ["dead", "noise", "noisy", "spur"])
def test_a_bad_antenna_loses_nothing_that_the_good_one_has(air_format, fault):
    good, other = noisy(faded(sent(air_format, 8, 100), antennas=2), 8)
    bad = {
        "dead": 0 * other,
        "noise": noisy(0 * other, -20, seed=1),
        "noisy": noisy(other, -10, seed=1),
        "spur": other + tones(other.size, [203e3], 20),
    }[fault]
    alone = arrived(good[None])
    assert len(alone) >= 6
    assert arrived(np.array([bad, good])) >= alone


@pytest.mark.parametrize("layout", ["default", "train"])
def test_noise_tones_and_ofdm_deliver_no_packet_on_any_antenna(layout):
    heard = np.vstack([interference(500_000, seed) for seed in (1, 2)])
    assert not receive(heard, layout=layout).payloads


@pytest.mark.parametrize(("count", "room"), [(30, 40), (40, 60), (60, 60)])
def test_many_equal_echoes_stay_within_the_guard(count, room):
    # The preamble's sidelobes of so many paths add up to more than a weak path.
    layout = {"air_format": 2, "sample_rate": 15.36e6, "max_delay": room / 7.68e6}
    echoes = np.zeros(2 * count, complex)
    echoes[::2] = np.exp(2j * np.pi * np.random.default_rng(1).random(count))
    (samples,) = transmit([bytes(1500)] * 2, **layout)
    heard = add_noise(np.convolve(samples, echoes / np.sqrt(count))[None], 20)
    found = receive(heard, **layout).metadata
    assert [each["snr_db"] for each in found] == pytest.approx([20, 20], abs=2)
