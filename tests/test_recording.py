# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings, sample by sample. test_tx_rx.py checks their packets."""

import json
import struct
import subprocess
import sys
import tarfile
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import pytest
import recording_forms as forms
import scipy.io.wavfile
import sigmf
from gnuradio.otfs._app.recording import (
    SampleFormat,
    SignalNotes,
    create_recording,
    open_recordings,
)

SAMPLES = (np.random.default_rng(1).uniform(-0.9, 0.9, (2, 3000, 2)) @ [1, 1j]).astype(
    "c8"
)
ONE = SAMPLES[:1]
ROOT = Path(__file__).parents[1]


def read(*arguments):
    """The samples, the sample rates and the warnings, for arguments as rx takes them."""
    words = [str(word) for word in arguments] + ["--end"]
    names = words[: next(i for i, word in enumerate(words) if word.startswith("--"))]
    given = SampleFormat.named(words[len(names) + 1]) if "--format" in words else None
    warnings, rows, rates = [], [], set()
    with ExitStack() as stack:
        for name in names:
            for each in open_recordings(
                name, stack, sample_format=given, warn=warnings.append
            ):
                nothing = np.empty((each.channels, 0), np.complex64)
                rows.append(np.hstack([nothing, *each.chunks(warnings.append)]))
                rates.add(each.sample_rate)
    return np.vstack(rows), rates, warnings


def opened(path):
    with ExitStack() as stack:
        return open_recordings(str(path), stack, sample_format=None, warn=pytest.fail)[0]


def cut(path, count):
    path.write_bytes(path.read_bytes()[:-count])


@pytest.mark.parametrize(
    ("form", "channels"),
    [(name, 1) for name in forms.FORMS] + [(name, 2) for name in forms.ARRAY_FORMS],
)
def test_each_form_gives_the_samples(tmp_path, form, channels):
    samples, rates, warnings = read(*forms.FORMS[form](tmp_path, SAMPLES[:channels]))
    coarse = form.endswith(("i8", "u8")) or form.startswith(("rtl", "hackrf"))
    np.testing.assert_allclose(samples, SAMPLES[:channels], atol=6e-3 if coarse else 3e-5)
    states_rate = form.startswith(("sigmf", "wav", "gqrx", "file-meta"))
    assert rates == {forms.RATE if states_rate else None}
    assert warnings == []


@pytest.mark.parametrize("datatype", [t for t in forms.DATATYPES if "_be" not in t])
def test_scaling_is_that_of_the_sigmf_library(tmp_path, datatype):
    (meta,) = forms.pair(tmp_path, ONE, datatype)
    theirs = sigmf.sigmffile.fromfile(str(meta))[:]
    np.testing.assert_allclose(read(meta)[0][0], theirs, atol=1e-6)


def test_the_example_of_header_bytes_in_the_specification(tmp_path):
    # 500 cu8 samples begin at byte 4, and the rest at byte 1008.
    data = np.random.default_rng(2).integers(0, 256, 1500, dtype=np.uint8)
    data.tofile(tmp_path / "ncd.dat")
    captures = [{"sample_start": start, "header_bytes": 4} for start in (0, 500)]
    meta = tmp_path / "ncd.sigmf-meta"
    meta.write_text(json.dumps(forms.metadata("cu8", captures, dataset="ncd.dat")))
    values = (np.r_[data[4:1004], data[1008:]] - 128.0) / 128
    np.testing.assert_array_equal(read(meta)[0][0], values[::2] + 1j * values[1::2])


@pytest.mark.parametrize(
    ("form", "file", "lost_bytes", "kept"),
    [
        ("sigmf-meta", "rec.sigmf-data", 803, 2899),
        ("raw-cs16", "capture.cs16", 1, 2999),
        ("wav-16", "iq.wav", 400, 2900),
        ("sigmf-headers", "rec.dat", 7 + 6000 + 500, 1500),
        ("file-meta-sink", "capture.dat", 171 + 800, 2900),
    ],
)
def test_a_file_cut_short_gives_its_whole_samples(tmp_path, form, file, lost_bytes, kept):
    arguments = forms.FORMS[form](tmp_path, ONE)
    cut(tmp_path / file, lost_bytes)
    samples, _, warnings = read(*arguments)
    np.testing.assert_allclose(samples, ONE[:, :kept], atol=3e-5)
    assert len(warnings) == 1
    assert f"cut short after {kept} samples" in warnings[0]


def test_a_file_meta_sink_that_was_killed(tmp_path):
    (path,) = forms.file_meta_sink(tmp_path, ONE[:, :900])
    # The sink fills in a run's length only when the run is over.
    path.write_bytes(path.read_bytes().replace((900 * 8).to_bytes(8), bytes(8), 1))
    assert b"bytes\x0b" + bytes(8) in path.read_bytes()
    np.testing.assert_array_equal(read(path)[0], ONE[:, :900])


def test_no_damaged_byte_of_a_gnu_radio_header_makes_it_fill_the_memory(tmp_path):
    # PMT reads 0x08 as a vector, whose length is whatever bytes come next.
    (path,) = forms.file_meta_sink(tmp_path, ONE[:, :10])
    whole, refusals = path.read_bytes(), set()
    for at in range(9, 149):
        path.write_bytes(whole[:at] + b"\x08" + whole[at + 1 :])
        try:
            samples, _, warnings = read(path)
        except ValueError as error:
            refusals.add(str(error).removeprefix(f"{path}: "))
        else:
            assert warnings or np.array_equal(samples, ONE[:, :10])
    assert refusals == {"the GNU Radio metadata header is damaged or cut short"}


def write(path, samples=ONE, **options):
    with create_recording(
        str(path), sample_rate=2e6, channels=len(samples), **options
    ) as add:
        for chunk in np.array_split(samples, 3, axis=1):
            add(chunk)


def test_our_recording_shows_a_cut_between_samples(tmp_path):
    write(tmp_path / "rec")
    cut(tmp_path / "rec.sigmf-data", 800)
    assert "cut short after 2900" in read(tmp_path / "rec")[2][0]


@pytest.mark.parametrize("name", ["rec", "m\u00fcnchen", "long" * 50])
@pytest.mark.parametrize("count", [0, 1, 64, 3000])
def test_tar_unpacks_our_archive(tmp_path, name, count):
    write(tmp_path / f"{name}.sigmf", ONE[:, :count])
    done = subprocess.run(
        ["tar", "-xf", f"{name}.sigmf"], cwd=tmp_path, capture_output=True, check=True
    )
    assert not done.stderr
    base = tmp_path / name / name
    assert base.with_suffix(".sigmf-data").read_bytes() == ONE[:, :count].tobytes()
    meta = json.loads(base.with_suffix(".sigmf-meta").read_text())
    assert sum(note["core:sample_count"] for note in meta["annotations"]) == count


def test_our_archive_can_be_read_when_cut(tmp_path):
    path = tmp_path / "rec.sigmf"
    write(path)
    with tarfile.open(path) as tar:
        start = tar.getmember("rec/rec.sigmf-data").offset_data
    path.write_bytes(path.read_bytes()[: start + 8 * 1234])
    samples, _, warnings = read(path)
    np.testing.assert_array_equal(samples, ONE[:, :1234])
    assert "cut short" in warnings[0]


@pytest.mark.parametrize("form", ["sigmf-archive", "sigmf-gz"])
def test_an_archive_cut_before_its_metadata_needs_a_format(tmp_path, form):
    (path,) = forms.FORMS[form](tmp_path, ONE)
    cut(path, path.stat().st_size // 2)
    with pytest.raises(ValueError, match=r"cut short.*--format"):
        read(path)
    samples, _, warnings = read(path, "--format", "cf32")
    assert samples.size > 1000
    np.testing.assert_array_equal(samples, ONE[:, : samples.size])
    assert "cut short" in warnings[0]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"datatype": "cf16_le"}, "core:datatype"),
        ({"datatype": "cf32_me"}, "core:datatype"),
        ({"datatype": None}, "core:datatype"),
        ({"datatype": "rf32_le"}, "needs I and Q"),
        ({"sample_rate": "fast"}, "core:sample_rate"),
        ({"sample_rate": -1}, "core:sample_rate"),
        ({"sample_rate": float("nan")}, "core:sample_rate"),
        ({"num_channels": 0}, "core:num_channels"),
        ({"num_channels": 10**9}, "1 to 256"),
        ({"dataset": "sub/rec.sigmf-data"}, "no directory"),
        ({"dataset": "gone.dat"}, "gone.dat is missing"),
        ({"dataset": "gone.dat", "metadata_only": True}, "no samples"),
        ({"captures": [{"sample_start": 9}, {"sample_start": 3}]}, "ordering"),
        ({"captures": [{"sample_start": 0, "header_bytes": -4}]}, "core:header_bytes"),
    ],
)
def test_bad_metadata_is_refused_by_name(tmp_path, fields, cause):
    (meta,) = forms.pair(tmp_path, ONE)
    meta.write_text(json.dumps(forms.metadata(**fields)))
    with pytest.raises(ValueError, match=cause):
        read(meta)


def test_fields_that_do_not_locate_samples_may_be_wrong(tmp_path):
    needed = [{"name": "antenna", "version": "1.0.0", "optional": False}]
    (meta,) = forms.pair(tmp_path, ONE, version=1, author=[], extensions=needed)
    samples, _, warnings = read(meta)
    np.testing.assert_array_equal(samples, ONE)
    assert "extension antenna" in warnings[0]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("capture.bin", b"\0" * 64, "--format"),
        ("alone.sigmf-data", b"\0" * 64, r"alone\.sigmf-meta is missing"),
        ("empty.sigmf-meta", b"", "not valid JSON"),
        ("deep.sigmf-meta", b"[" * 10_000, "not valid JSON"),
        ("japanese.sigmf-meta", '{"a": "表示"}'.encode("cp932"), "save it as UTF-8"),
        ("list.sigmf-meta", b"[]", "not SigMF metadata"),
        ("text.sigmf", b"not an archive", "not a SigMF archive"),
        ("none.sigmf-collection", b'{"collection": {}}', "core:streams"),
        ("short.wav", b"RIFF\0\0\0\0WAVEfmt ", "damaged or cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_recording_is_refused(tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match=cause):
        read(tmp_path / name)


@pytest.mark.parametrize("stated", [1, 4, 7, 4000, 11_996, 11_999, 12_004, 2**32 - 40])
@pytest.mark.parametrize("kind", ["RIFF", "RIFX", "RF64"])
def test_a_wav_is_read_to_its_end_whatever_its_length_field(tmp_path, stated, kind):
    (path,) = forms.wav_by_hand(tmp_path, ONE, kind)
    content = bytearray(path.read_bytes().rpartition(b"LIST")[0])
    if kind == "RF64":
        struct.pack_into("<Q", content, content.index(b"ds64") + 16, stated)
    else:
        layout = ">I" if kind == "RIFX" else "<I"
        struct.pack_into(layout, content, content.index(b"data") + 4, stated)
    path.write_bytes(content)
    samples, _, warnings = read(path)
    np.testing.assert_allclose(samples, ONE, atol=3e-5)
    assert bool(warnings) == (stated > 12_000)


@pytest.mark.parametrize(
    "stated", ["cf64_le", "ci8", "complex64", "fc32", "rf32_le", "", None, 7, ["cf32"]]
)
@pytest.mark.parametrize("real", ["cf32_le", "ci16_be"])
def test_a_format_overrides_any_sigmf_datatype(tmp_path, stated, real):
    (meta,) = forms.pair(tmp_path, ONE, real)
    meta.write_text(json.dumps(forms.metadata(stated)))
    np.testing.assert_allclose(read(meta, "--format", real)[0], ONE, atol=3e-5)


@pytest.mark.parametrize("code", [1, 2, 3])
def test_a_format_overrides_a_wav_header(tmp_path, code):
    (path,) = forms.wav(tmp_path, ONE, "cf32_le")
    content = bytearray(path.read_bytes())
    struct.pack_into("<H12xH", content, 20, code, 16)
    struct.pack_into("<HI", content, 22, 2, forms.RATE)
    path.write_bytes(content)
    np.testing.assert_array_equal(read(path, "--format", "cf32")[0], ONE)


def test_a_format_overrides_a_gnu_radio_header(tmp_path):
    (path,) = forms.file_meta_sink(tmp_path, ONE)
    as_integers = read(path, "--format", "ci32")[0]
    expected = ONE.view(np.int32).astype(np.float32).view(np.complex64) / 2**31
    np.testing.assert_array_equal(as_integers, expected)


@pytest.mark.parametrize(
    "form", ["gqrx", "file-meta-sink", "sigmf", "auxi", "915000000Hz_IQ", "915000kHz"]
)
def test_the_centre_frequency_is_read(tmp_path, form):
    if form in forms.FORMS:
        (path,) = forms.FORMS[form](tmp_path, ONE)
    elif form == "sigmf":
        captures = [{"sample_start": n, "frequency": 915_000_000} for n in (0, 9)]
        (path,) = forms.pair(tmp_path, ONE, captures=captures)
    elif form == "auxi":
        (path,) = forms.wav(tmp_path, ONE)
        chunk = b"auxi" + struct.pack("<IH30xI4x", 40, 2024, 915_000_000)
        path.write_bytes(path.read_bytes().replace(b"data", chunk + b"data", 1))
    else:
        path = forms.wav(tmp_path, ONE)[0].rename(tmp_path / f"SDR_120000Z_{form}.wav")
    assert opened(path).frequencies == (915e6,)


def test_the_first_version_of_our_sigmf_fields_still_opens():
    recording = opened(ROOT / "tests/data/otfs-fields-v1.sigmf-meta")
    assert recording.notes == SignalNotes(1.92e6, -2e6, {"seed": 5, "antennas": [2, 2]})
    assert (recording.sample_rate, recording.frequencies) == (8e6, (917e6,))


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("signal_rate", 0),
        ("signal_rate", "2M"),
        ("signal_offset", 10**400),
        ("settings", []),
    ],
    ids=lambda value: str(value)[:13],
)
def test_a_damaged_field_of_ours_is_refused_by_name(tmp_path, key, value):
    (meta,) = forms.pair(tmp_path, ONE)
    document = forms.metadata()
    document["global"][f"otfs:{key}"] = value
    meta.write_text(json.dumps(document))
    with pytest.raises(ValueError, match=f"otfs:{key}"):
        read(meta)


def test_a_mono_wav_is_refused(tmp_path):
    scipy.io.wavfile.write(tmp_path / "audio.wav", 48000, np.zeros(100, np.int16))
    with pytest.raises(ValueError, match="two channels"):
        read(tmp_path / "audio.wav")


def test_what_we_write_is_valid_sigmf(tmp_path):
    paths = {tmp_path / "one.sigmf-meta": ONE, tmp_path / "two.sigmf-meta": SAMPLES}
    paths[tmp_path / "packed.sigmf"] = SAMPLES
    for path, samples in paths.items():
        notes = SignalNotes(1e6, -2e5, {"seed": 5})
        write(path, samples, frequency=915e6, hardware="driver=otfs_virtual", notes=notes)
        assert opened(path).notes == notes
        theirs = sigmf.sigmffile.fromfile(str(path))
        assert theirs.get_global_field("core:datatype") == "cf32_le"
        assert theirs.get_global_field("core:sample_rate") == 2e6
        version = theirs.get_global_field("otfs:package_version")
        assert f"gr-otfs VERSION {version} " in (ROOT / "CMakeLists.txt").read_text()
        assert theirs.get_captures()[0]["core:frequency"] == 915e6
        np.testing.assert_array_equal(theirs[:].T.reshape(samples.shape), samples)
    sigmf_validate = [sys.executable, "-c", "from sigmf.validate import main; main()"]
    subprocess.run([*sigmf_validate, *paths], check=True)


@pytest.mark.parametrize(
    ("suffix", "datatype"),
    [("cf32", "cf32_le"), ("cs16", "ci16_le"), ("cs8", "ci8"), ("cu8", "cu8")],
)
def test_raw_files_are_written_by_extension(tmp_path, suffix, datatype):
    write(tmp_path / f"out.{suffix}")
    assert (tmp_path / f"out.{suffix}").read_bytes() == forms.numbers(
        ONE, datatype
    ).tobytes()


def test_full_scale_does_not_wrap(tmp_path):
    write(tmp_path / "out.cs8", np.full((1, 3), 1 - 1j, np.complex64))
    assert np.fromfile(tmp_path / "out.cs8", np.int8).tolist() == [127, -128] * 3


@pytest.mark.parametrize("name", ["rec.sigmf-meta", "rec.sigmf", "rec.cf32"])
def test_a_failed_write_leaves_the_old_recording(tmp_path, name):
    write(tmp_path / name)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    recording = create_recording(str(tmp_path / name), sample_rate=1e6, channels=1)
    with pytest.raises(OSError, match="full"), recording as add:
        add(ONE[:, :10])
        raise OSError("the disk is full")
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
