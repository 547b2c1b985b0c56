# SPDX-License-Identifier: GPL-3.0-or-later
"""The air formats and layouts of gr_otfs tx and rx, and of the GRC blocks."""

import json

import numpy as np
import pytest
from gnuradio import otfs
from gnuradio.otfs._air import LADDER, LAYOUTS
from gnuradio.otfs._app import testbed
from gnuradio.otfs._app.cli import main, rx
from gnuradio.otfs._app.radio.transfer import Parts
from radio_bench import DEVICES, report, some_file
from test_grc import DEFINITIONS, make, place, platform  # noqa: F401


@pytest.mark.parametrize(
    ("options", "keywords"),
    [
        ("", {"air_format": 1}),
        ("--air-format 2", {}),
        ("--air-format 2 --mcs 0", {"mcs": 0}),
        ("--air-format 2 --mcs 25 --layout car", {"mcs": 25, "layout": "car"}),
        (
            "--air-format 2 --constellation 256QAM --code-rate 0.6",
            {"constellation": "256qam", "code_rate": "3/5"},
        ),
        ("--air-format 2 --antennas 3x3", {"antennas": 3}),
        ("--air-format 2 --antennas 4", {"antennas": 4}),
        (
            "--air-format 2 --sample-rate 15.36M --max-delay 3u --max-doppler 2k",
            {"sample_rate": 15.36e6, "max_delay": 3e-6, "max_doppler": 2000},
        ),
    ],
)
def test_tx_sends_what_the_block_does_and_rx_needs_no_option(
    tmp_path, capsys, options, keywords
):
    source, meta = some_file(tmp_path, 700), tmp_path / "rec.sigmf-meta"
    sent = report(capsys, "tx", source, "-o", meta, *options.split())
    keywords = {"air_format": 2, **keywords}
    with source.open("rb") as file:
        expected = testbed.transmit(list(Parts(file, 500)), **keywords)
    assert sent["air_format"] == keywords["air_format"]
    assert np.array_equal(
        np.fromfile(meta.with_suffix(".sigmf-data"), "<c8"), expected.T.ravel()
    )
    received = report(capsys, "rx", meta, "-o", tmp_path / "copy")
    assert (received["packets_shed"], received["samples_dropped"]) == (0, 0)
    assert (tmp_path / "copy").read_bytes() == source.read_bytes()


def test_the_layout_follows_the_signals_rate_and_not_the_recordings(tmp_path, capsys):
    source, raw = some_file(tmp_path, 700), tmp_path / "rec.cf32"
    options = ["--air-format", 2, "--layout", "train", "--signal-rate", "3.84M"]
    options += ["--sample-rate", "10M"]
    report(capsys, "tx", source, "-o", raw, *options)
    assert report(capsys, "rx", raw, *options)["complete"]
    report(capsys, "tx", source, "-o", tmp_path / "rec", *options)
    assert report(capsys, "rx", tmp_path / "rec.sigmf-meta")["complete"]
    assert not report(
        capsys, "rx", tmp_path / "rec.sigmf-meta", "--layout", "leo", status=1
    )["packets_ok"]


def test_only_a_radio_is_live_and_its_recording_keeps_the_layout(
    tmp_path, capsys, monkeypatch, virtual_radio
):
    live = []
    monkeypatch.setattr(
        rx,
        "packet_rx",
        lambda **given: live.append(given["live"]) or otfs.packet_rx(**given),
    )
    radio = ["--device", f"{DEVICES['soapy']},air={tmp_path / 'air'}"]
    radio += ["--frequency", "915M", "--layout", "train"]
    report(capsys, "tx", some_file(tmp_path, 700), *radio, "--air-format", 2)
    assert report(capsys, "rx", *radio, "--record", tmp_path / "heard")["complete"]
    assert report(capsys, "rx", tmp_path / "heard")["complete"]
    assert live == [True, False]


@pytest.mark.parametrize("value", ["3u", -1, None, [1], True, 1e999])
def test_a_bad_stored_layout_is_named_and_can_be_overridden(tmp_path, capsys, value):
    meta = tmp_path / "rec.sigmf-meta"
    report(capsys, "tx", some_file(tmp_path, 10), "-o", meta, "--air-format", 2)
    document = json.loads(meta.read_text())
    document["global"]["otfs:settings"]["max_delay"] = value
    meta.write_text(json.dumps(document))
    assert main(["rx", str(meta)]) == 2
    assert "otfs:settings" in capsys.readouterr().err
    assert report(capsys, "rx", meta, "--layout", "default")["complete"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--mcs 3", "--mcs needs --air-format 2"),
        ("--max-delay 1u", "--max-delay needs --air-format 2"),
        ("--constellation 256qam", "needs --air-format 2"),
        ("--code-rate 5/6", "need --air-format 2"),
        ("--air-format 3", "--air-format"),
        ("--air-format 2 --antennas 5", "1 to 4 antennas"),
        ("--air-format 2 --mcs 26", "--mcs must be from 0 to 25"),
        ("--air-format 2 --mcs 2 --code-rate 1/2", "not both"),
        ("--air-format 2 --code-rate 0.99", "1/10 to 11/12"),
        ("--air-format 2 --max-doppler 50k", "--max-doppler up to"),
    ],
)
def test_what_cannot_be_sent_is_refused(tmp_path, capsys, options, cause):
    source = some_file(tmp_path, 10)
    assert main(["tx", str(source), "-o", str(tmp_path / "rec"), *options.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
    assert list(tmp_path.iterdir()) == [source]


@pytest.mark.parametrize(
    ("settings", "keywords"),
    [
        ({"constellation": "16qam", "code_rate": "'3/4'"}, {"code_rate": "3/4"}),
        ({"air_format": 2, "mcs": len(LADDER) - 1, "antennas": 4, "layout": "car"}, {}),
        ({"air_format": 2, "constellation": "256qam", "code_rate": 0.6}, {}),
        ({"air_format": 2, "max_delay": 9e-6, "max_doppler": 100}, {}),
    ],
)
def test_the_grc_blocks_take_the_formats(platform, settings, keywords):  # noqa: F811
    block, errors = place(platform, "otfs_packet_tx", **settings)
    assert not errors
    expected = otfs.packet_tx(**{**settings, **keywords})
    assert make(block).burst_len(999) == expected.burst_len(999)

    shared = {key: settings[key] for key in settings.keys() & {"layout", "max_delay"}}
    block, errors = place(platform, "otfs_packet_rx", live=True, **shared)
    assert not errors
    code = block.templates.render("make")
    assert all(
        f"{key}={value!r}" in code for key, value in {**shared, "live": True}.items()
    )
    assert [port.key for port in block.sources] == ["out", "status"]


def test_grc_offers_every_layout_and_flags_what_format_1_lacks(platform):  # noqa: F811
    for key in ("otfs_packet_tx", "otfs_packet_rx"):
        (layout,) = (x for x in DEFINITIONS[key]["parameters"] if x["id"] == "layout")
        assert layout["options"] == list(LAYOUTS)
    for name, value in {"mcs": 3, "antennas": 3, "constellation": "256qam"}.items():
        assert name in " ".join(place(platform, "otfs_packet_tx", **{name: value})[1])
