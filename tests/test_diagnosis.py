# SPDX-License-Identifier: GPL-3.0-or-later
"""Each fault, over a range, gets its own diagnosis from gr_otfs rx and no other."""

import re

import air_channel as air
import numpy as np
import pytest
import scipy.signal
from faulty_links import (
    POWER,
    RATE,
    both_formats,
    clipped,
    faded,
    files,
    noisy,
    sent,
    shifted,
    two_paths,
)
from gnuradio import otfs
from gnuradio.otfs import otfs_python
from gnuradio.otfs._air import air_settings
from gnuradio.otfs._app import testbed
from gnuradio.otfs._app.cli import main
from gnuradio.otfs._app.diagnosis.evidence import Excerpt
from gnuradio.otfs._app.recording import SampleFormat
from radio_bench import DEVICES, report, some_file

# NumPy's warnings about wild samples would reach the user.
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

QAM = {"constellation": "16qam", "code_rate": "3/4"}
FINE = {"constellation": "64qam", "code_rate": "3/4"}


@pytest.fixture
def rx(tmp_path, capsys):
    """rx(samples or paths, cause, options) checks the cause, and gives the report."""

    def run(heard, cause, *options):
        paths = heard if isinstance(heard, list) else files(tmp_path, heard)
        found = report(capsys, "rx", *paths, *options, status=int(cause is not None))
        assert (found["diagnosis"] or {}).get("cause") == cause, found["diagnosis"]
        assert cause is None or not found["warnings"]
        return found

    return run


def figures(found):
    return found["diagnosis"]["figures"]


def advice(found):
    """The options of the first remedy."""
    first = re.split(r" or, | \(", found["diagnosis"]["remedy"])[0]
    return " ".join(re.findall(r"--[a-z-]+ -?[\w.]+", first)).split()


def silence(length=60_000):
    return np.zeros((1, length), np.complex64)


@pytest.mark.parametrize(
    "make",
    [
        lambda: silence(0),
        lambda: silence(100) + 1,
        silence,
        lambda: silence() + np.nan,
        lambda: noisy(silence(), 60) + 0.1,
        lambda: noisy(silence(700_000), 0),
        lambda: noisy(silence()) + air.tone(60_000, RATE, 203e3, 0.5),
        lambda: scipy.signal.lfilter(scipy.signal.firwin(41, 0.8), 1, noisy(silence())),
        lambda: testbed.eight_bits(noisy(silence(), 36), 1),
        lambda: noisy(
            testbed.ofdm_bursts(testbed.random_payloads([200] * 30)).reshape(1, -1)
        ),
    ],
)
def test_no_signal(rx, make):
    rx(make(), "no_signal")


@both_formats
@pytest.mark.parametrize(
    ("snr_db", "settings", "fades"),
    [(-9, {}, False), (-4, {}, False), (-1, {}, True), (7, QAM, False), (13, FINE, True)],
)
def test_too_weak(rx, air_format, snr_db, settings, fades):
    samples = sent(air_format, **settings)
    found = rx(noisy(faded(samples) if fades else samples, snr_db), "too_weak")
    assert figures(found)["snr_db"] == pytest.approx(snr_db, abs=3)


@both_formats
@pytest.mark.parametrize(("level_db", "settings"), [(2, FINE), (-3, QAM), (-20, QAM)])
def test_clipped(rx, air_format, level_db, settings):
    heard = noisy(shifted(sent(air_format, **settings), 20e3))
    found = rx(clipped(heard, level_db), "clipped")
    share = np.mean(
        clipped(heard, level_db).real[:, 2000:-2000] != heard.real[:, 2000:-2000]
    )
    assert figures(found)["clipped_share"] == pytest.approx(share, rel=0.25)


@both_formats
@pytest.mark.parametrize(
    ("back_off_db", "settings", "fades"),
    [(-3, FINE, False), (-2, FINE, True), (-10, QAM, False)],
)
def test_compressed(rx, air_format, back_off_db, settings, fades):
    samples = air.compressed(sent(air_format, **settings), POWER, back_off_db)
    rx(noisy(faded(samples, 300) if fades else samples, 40), "compressed")


@both_formats
@pytest.mark.parametrize("back_off_db", [-12, -6])
@pytest.mark.parametrize("snr_db", [18, 21, 24])
def test_compressed_with_little_margin_over_the_noise(
    rx, air_format, back_off_db, snr_db
):
    """The amplifier gives out the same power however hard it is driven."""
    samples = sent(air_format, **FINE)
    squeezed = air.compressed(samples, POWER, back_off_db)
    heard = noisy(squeezed * np.linalg.norm(samples) / np.linalg.norm(squeezed), snr_db)
    rx(heard, "compressed")


@both_formats
@pytest.mark.parametrize("level_db", [0, 10])
def test_wrong_sample_rate_beside_a_tone(rx, air_format, level_db):
    samples = sent(air_format, 3, **QAM)
    heard = scipy.signal.resample(samples, samples.size * 5 // 4, axis=1)
    heard += air.tone(heard.size, RATE, 131e3, POWER * 10 ** (level_db / 10))
    rx(noisy(heard), "sample_rate")


def test_the_wrong_type_is_named_though_most_packets_arrive(rx, tmp_path):
    """Unsigned bytes that are read as signed look clipped."""
    samples = np.hstack([sent(1)[:, :-10_000], sent(1, 1, 400, **FINE)])
    path = tmp_path / "heard.ci8"
    path.write_bytes(SampleFormat.named("cu8").encode(noisy(samples) / 2))
    found = rx([path], "sample_type")
    assert found["packets_ok"] > found["packets_failed"] > 0


@both_formats
@pytest.mark.parametrize("rate", [1_400_000, 1_923_077, 2_400_000, 8_000_000])
def test_wrong_sample_rate(rx, air_format, rate):
    samples = faded(sent(air_format, 4, 1000), 300)
    heard = noisy(
        scipy.signal.resample(samples, round(samples.size * rate / RATE), axis=1)
    )
    found = rx(heard, "sample_rate")
    assert figures(found)["samples_per_symbol"] == pytest.approx(
        2 * rate / RATE, rel=3e-4
    )
    stated = re.search(r"default rate, (.*)", found["diagnosis"]["remedy"])[1]
    rx(heard, None, *stated.split())


@pytest.mark.parametrize(
    ("air_format", "written", "read"),
    [
        (1, "cf32", "ci16"),
        (2, "cf32", "cf64"),
        (2, "cf32", "ci32"),
        (1, "cf64", "cf32"),
        (2, "ci16", "cf32"),
        (1, "ci16", "ci8"),
        (2, "ci16_be", "ci16"),
        (1, "ci8", "ci16"),
        (1, "ci8", "cu8"),
        (2, "cu8", "ci8"),
        (2, "cu8", "cf32"),
    ],
)
def test_wrong_sample_type(rx, tmp_path, air_format, written, read):
    path = tmp_path / f"heard.{read}"
    path.write_bytes(
        SampleFormat.named(written).encode(noisy(sent(air_format, **QAM)) / 2)
    )
    found = rx([path], "sample_type")
    assert advice(found) == ["--format", written]
    rx([path], None, *advice(found))


@both_formats
@pytest.mark.parametrize("frequency", [180e3, 500e3, -900e3])
def test_off_frequency(rx, air_format, frequency):
    found = rx(noisy(shifted(faded(sent(air_format)), frequency), 15), "off_frequency")
    assert figures(found)["frequency_error"] == pytest.approx(frequency, abs=2e3)


def test_a_signal_elsewhere_in_a_wide_recording(rx):
    wide = scipy.signal.resample_poly(sent(2), 5, 1, axis=1)
    heard = noisy(shifted(wide, -3.1e6 / 5), 15)
    rates = "--sample-rate", "9.6M", "--signal-rate", "1.92M"
    rx(heard, None, *rates, *advice(rx(heard, "off_frequency", *rates)))


@pytest.mark.parametrize("error", [300e3, -800e3])
def test_a_radio_off_frequency(rx, tmp_path, capsys, virtual_radio, error):
    radio = ["--device", f"{DEVICES['soapy']},air={tmp_path / 'air'}", "--frequency"]
    report(capsys, "tx", some_file(tmp_path, 5000), *radio, 915e6 + error)
    found = rx([], "off_frequency", *radio, 915e6, "--duration", 0.5)
    assert figures(found)["frequency_error"] == pytest.approx(error, abs=50e3)
    assert ("raise" in found["diagnosis"]["remedy"]) == (error > 0)


@both_formats
@pytest.mark.parametrize(
    ("delay", "level_db", "settings"),
    [(9e-6, -2, QAM), (14e-6, -10, FINE), (33e-6, 0, QAM), (90e-6, -4, QAM)],
)
def test_an_echo_beyond_the_guard(rx, air_format, delay, level_db, settings):
    samples = two_paths(sent(air_format, **settings), delay, level_db=level_db)
    assert figures(rx(noisy(samples), "echo"))["delay"] == pytest.approx(delay, abs=1e-6)


@both_formats
@pytest.mark.parametrize(
    ("doppler", "jakes"), [(5e3, True), (9e3, True), (20e3, True), (6e3, False)]
)
def test_a_doppler_spread_beyond_the_pilots(rx, air_format, doppler, jakes):
    samples = sent(air_format, **QAM)
    samples = faded(samples, doppler) if jakes else two_paths(samples, 1e-6, doppler)
    found = rx(noisy(samples), "doppler")
    assert 0.6 < figures(found)["max_doppler"] / doppler < 1.6


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (lambda x: two_paths(x, 12e-6), "echo"),
        (lambda x: faded(x, 5500), "doppler"),
    ],
)
def test_the_advised_layout_mends_the_link(rx, fault, cause):
    flag, value = advice(rx(noisy(fault(sent(2, **QAM))), cause))
    figure = float(value.replace("u", "e-6").replace("k", "e3"))
    samples = sent(2, **QAM, **{flag[2:].replace("-", "_"): figure})
    rx(noisy(fault(samples)), None, flag, value)


@pytest.mark.parametrize(
    ("air_format", "streams", "antennas"), [(1, 2, 1), (2, 2, 1), (2, 3, 2), (2, 4, 1)]
)
def test_too_few_antennas(rx, air_format, streams, antennas):
    samples = faded(sent(air_format, antennas=streams, **FINE), antennas=antennas)
    found = rx(noisy(samples), "too_few_antennas")
    assert figures(found) == {"tx_antennas": streams, "rx_antennas": antennas}


@both_formats
@pytest.mark.parametrize("second", [0, 1])
def test_a_dead_antenna_or_a_splitter_is_too_few(rx, air_format, second):
    mixing = np.array([[1, 0.8j], [second, 0.8j * second]])
    rx(noisy(mixing @ sent(air_format, antennas=2, **QAM)), "too_few_antennas")


@pytest.mark.parametrize(
    ("layout", "name"),
    [
        ({"layout": "train"}, "train"),
        ({"layout": "car"}, "car"),
        ({"max_doppler": 5000}, None),
        ({"max_delay": 9e-6}, None),
        ({"max_delay": 30e-6, "max_doppler": 500}, None),
        ({"sample_rate": 7.68e6}, None),
    ],
)
def test_another_layout(rx, layout, name):
    found = rx(noisy(faded(sent(2, **layout), 500), 20), "layout")
    assert figures(found).get("layout") == name


@both_formats
def test_the_other_air_format(rx, air_format):
    rx(noisy(sent(air_format)), "air_format", "--air-format", 3 - air_format)


@both_formats
@pytest.mark.parametrize("length", [2900, 5000])
def test_a_recording_that_ends_within_its_first_burst(rx, air_format, length):
    rx(noisy(sent(air_format))[:, :length], "interrupted")


def test_samples_with_no_q(rx):
    rx(noisy(sent(2)).real, "sample_type")


@pytest.mark.parametrize(("air_format", "snr_db"), [(1, 3), (2, 1.5)])
def test_some_packets_lost_in_fades(rx, air_format, snr_db):
    found = rx(noisy(faded(sent(air_format, 16), 500), snr_db), "too_weak")
    assert found["packets_ok"] > 3


def test_a_receiver_that_fell_behind(rx, monkeypatch):
    monkeypatch.setattr(otfs.packet_rx, "samples_dropped", lambda _: 20_000)
    found = rx(noisy(sent(2))[:, 20_000:], "overloaded")
    assert figures(found)["samples_dropped"] == found["samples_dropped"] == 20_000


@pytest.mark.parametrize(
    ("counter", "spoil", "cause"),
    [
        ("samples_dropped", lambda x: noisy(shifted(x, 400e3)), "off_frequency"),
        ("packets_shed", lambda x: noisy(x, -4), "too_weak"),
    ],
)
def test_falling_behind_does_not_hide_why_all_is_lost(
    rx, monkeypatch, counter, spoil, cause
):
    monkeypatch.setattr(otfs.packet_rx, counter, lambda _: 6)
    rx(spoil(sent(2)), cause)


@both_formats
@pytest.mark.parametrize("span", [(0.42, 0.48), (0.3, 0.7), (0.86, 1)])
def test_lost_samples(rx, air_format, span):
    samples = noisy(sent(air_format))
    first, last = (round(share * samples.size) for share in span)
    rx(np.delete(samples, slice(first, last), axis=1), "interrupted")


@both_formats
@pytest.mark.parametrize(
    ("spoil", "causes"),
    [
        (lambda x: x, []),
        (lambda x: noisy(faded(x), 45), []),
        (lambda x: testbed.cheap_radio(noisy(faded(x), 30)), []),
        (lambda x: clipped(noisy(x), 4), ["clipped"]),
        (lambda x: noisy(air.compressed(x, POWER, 2), 35), ["compressed"]),
        (lambda x: noisy(air.compressed(x, POWER, -6), 35), ["compressed"]),
    ],
    ids=["clean", "fading", "cheap", "clipped", "compressed", "saturated"],
)
def test_too_much_level_is_a_warning_while_packets_arrive(rx, air_format, spoil, causes):
    found = rx(spoil(sent(air_format)), None)
    assert [warning["cause"] for warning in found["warnings"]] == causes


@both_formats
def test_success_says_what_was_repaired(rx, tmp_path, capsys, air_format):
    samples = air.detuned(sent(air_format, size=1000), RATE, 91.5e3, 100)
    samples += sum(air.tone(samples.size, RATE, f, POWER) for f in (-203e3, 310e3))
    heard = air.swapped(noisy(samples))
    signal = rx(heard, None)["signal"]
    assert (signal["iq_swapped"], signal["tones"]) == (True, 2)
    assert signal["frequency_offset"] == pytest.approx(91.5e3, abs=100)
    assert signal["clock_offset_ppm"] == pytest.approx(100, abs=10)
    assert main(["rx", str(files(tmp_path, heard)[0])]) == 0
    assert re.fullmatch(
        rf"air format {air_format}, carrier offset 91.5 kHz, clock offset \d+ ppm, "
        "I and Q swapped, 2 tones removed",
        capsys.readouterr().out.splitlines()[1],
    )


@pytest.mark.parametrize(("air_format", "height"), [(1, 1), (2, 1.35)])
def test_the_preamble_is_read_as_the_manual_specifies_it(air_format, height):
    assert otfs_python.SEGMENT_SIGNS == [1, -1, 1, -1, -1, -1, -1, 1, 1]
    boost = otfs_python.preamble_boost(air_settings(air_format, RATE), 500)
    assert boost == pytest.approx(height**2, rel=0.1)


def test_the_error_line_has_cause_and_remedy(tmp_path, capsys):
    assert main(["rx", str(files(tmp_path, shifted(sent(1), 400e3))[0])]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert re.search("Likely cause: .*off frequency.*--offset 400k", line)


@pytest.mark.parametrize("place", [0, 1_000_000, 2_621_430, 3_999_000])
def test_the_excerpt_of_a_long_stream_is_short_and_holds_its_one_burst(place):
    stream = np.resize(noisy(silence(), 30), (1, 4_000_000))
    stream[0, place : place + 1000] += np.resize([3, -3], 1000)
    excerpt = Excerpt(1, 1)
    for chunk in np.array_split(stream, 97, axis=1):
        excerpt.add(chunk)
    assert excerpt.samples().size <= 2**19
    assert np.sum(abs(excerpt.samples()) > 2) == 1000
