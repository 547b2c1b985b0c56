# SPDX-License-Identifier: GPL-3.0-or-later
"""The virtual radio, through stock blocks alone, and how we set up a radio."""

import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gr, soapy, uhd
from gnuradio.otfs._app.radio.device import Radio, open_radio
from gnuradio.otfs._app.radio.drivers import uses_uhd
from radio_bench import DEVICES, source_of

pytestmark = pytest.mark.usefixtures("virtual_radio")
both_drivers = pytest.mark.parametrize("driver", DEVICES)


def send_burst(keys, length, *, ended):
    """Ones on channel 0, with or without the end-of-burst flag."""
    if ended:
        stream = uhd.stream_args(cpu_format="fc32", channels=[0])
        sink = uhd.usrp_sink(f"{DEVICES['uhd']},{keys}", stream, "packet_len")
    else:
        sink = soapy.sink(f"{DEVICES['soapy']},{keys}", "fc32", 1, "", "", [""], [""])
    top = gr.top_block()
    tag = gr.python_to_tag(
        (0, pmt.intern("packet_len"), pmt.from_long(length), pmt.PMT_F)
    )
    top.connect(blocks.vector_source_c([1] * length, tags=[tag]), sink)
    top.run()


def hear(device, count, sample_rate=10e6):
    source = source_of(Radio(device, 915e6, sample_rate, channels=[0, 1]))
    sinks = [blocks.vector_sink_c(), blocks.vector_sink_c()]
    top = gr.top_block()
    for port, sink in enumerate(sinks):
        top.connect((source, port), blocks.head(gr.sizeof_gr_complex, count), sink)
    top.run()
    return np.array([sink.data() for sink in sinks])


@both_drivers
@pytest.mark.parametrize(
    ("ended", "tx_keys", "rx_keys", "heard"),
    [
        (True, "", "", 10_000),
        (False, "", "", 8192),
        (False, ",edge_loss=50", "", 8192 - 50),
        (True, "", ",overflow_at=3000,overflow_len=4000", 6000),
    ],
    ids=["whole", "no-end-of-burst", "edge-loss", "overflow"],
)
def test_what_arrives_of_a_burst(tmp_path, driver, ended, tx_keys, rx_keys, heard):
    air = f"air={tmp_path / 'air'}"
    send_burst(air + tx_keys, 10_000, ended=ended)
    samples = hear(f"{DEVICES[driver]},{air}{rx_keys}", 20_000)
    burst = samples[:, abs(samples[0]) > 0.1]
    assert burst.shape[1] == heard
    np.testing.assert_allclose(burst.mean(axis=1), [0.4 + 0.3j, 0.15 - 0.2j], atol=1e-3)


@pytest.mark.parametrize("mode", ["replay", "realtime"])
def test_samples_come_no_faster_than_the_rate(mode):
    start = time.monotonic()
    hear(f"{DEVICES['soapy']},mode={mode}", 20_000, sample_rate=100e3)
    assert time.monotonic() - start >= 0.2


def test_a_reader_that_stalled_is_not_flooded():
    class Stalling(gr.sync_block):
        def __init__(self):
            super().__init__("stalling", [np.complex64], None)
            self.woke = None

        def work(self, inputs, _):
            if self.woke is None:
                time.sleep(0.6)
                self.woke = time.monotonic()
            return len(inputs[0])

    top, reader = gr.top_block(), Stalling()
    source = source_of(Radio(DEVICES["soapy"], 915e6, 100e3))
    top.connect(source, blocks.head(gr.sizeof_gr_complex, 60_000), reader)
    top.run()
    # Of the 0.6 s of samples, the buffers and the radio's catching up hold under 0.4 s.
    assert time.monotonic() - reader.woke >= 0.2


@both_drivers
@pytest.mark.parametrize("side", ["tx", "rx"])
def test_each_setting_reaches_each_channel(tmp_path, driver, side):
    log = tmp_path / "log"
    settings = {"gain": 12, "lo_offset": 2e6, "port": "RX2", "clock_source": "external"}
    radio = Radio(f"{DEVICES[driver]},log={log}", 915e6, 4e6, channels=[0, 1], **settings)
    open_radio(radio, transmit=side == "tx", warn=print)
    values = ["gain 12.000000", "RF 917000000.000000", "rate 4000000.000000", "port RX2"]
    expected = {f"{side} {channel} {value}" for channel in (0, 1) for value in values}
    assert expected | {"clock external"} <= set(log.read_text().splitlines())


@both_drivers
@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"gain": 61}, "--gain must be from 0 to 60"),
        ({"frequency": 915}, "--frequency"),
        ({"signal_rate": 100e6}, "--sample-rate"),
        ({"port": "RX9"}, "--port.*TX/RX, RX2"),
        ({"clock_source": "gpsdo"}, "--clock-source"),
        ({"time_source": "gpsdo"}, "--time-source"),
    ],
)
def test_a_setting_that_the_radio_lacks_is_refused(driver, settings, cause):
    radio = Radio(DEVICES[driver], **{"frequency": 915e6, "signal_rate": 2e6, **settings})
    with pytest.raises(ValueError, match=cause):
        open_radio(radio, transmit=True, warn=print)


# These only parse: nothing is opened.
@pytest.mark.parametrize(
    ("device", "expected"),
    [
        ("type=b200", True),
        ("serial=30AD2C5, num_recv_frames=128", True),
        ("type=soapy,driver=lime", True),
        ("driver=hackrf", False),
        ("virtual", False),
        ("virtual,type=soapy", True),
        ("driver=uhd,type=b200", False),
    ],
)
def test_the_arguments_choose_the_driver(device, expected):
    assert uses_uhd(device) == expected


@pytest.mark.parametrize(
    "device", ["", " ", ",", "hackrf", "driver=", "drver=lime", "spp=200"]
)
def test_arguments_that_name_no_radio_are_refused(device):
    with pytest.raises(ValueError, match="names no radio"):
        uses_uhd(device)


@both_drivers
def test_a_radio_that_does_not_open_is_named(tmp_path, driver):
    radio = Radio(f"{DEVICES[driver]},air={tmp_path / 'absent' / 'air'}", 915e6, 2e6)
    with pytest.raises(RuntimeError, match=r"cannot open the radio .*otfs_virtual"):
        source_of(radio)
