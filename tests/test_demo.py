# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_otfs demo, its window, and the GRC examples of stream links."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from grc_examples import compile_examples

# Moves the sliders of `window`, and waits for the error rates and the heat map to follow.
WATCH = """
from flowgraphs import wait_for

def slide(speed, snr_db):
    for slider, value in zip(sliders, (speed, snr_db)):
        slider.findChild(Qt.QDoubleSpinBox).setValue(value)

def shows(doppler, otfs_ber, ofdm_ber):
    application.processEvents()
    image = heat_map.qwidget().getPlotItem().items[0]
    if len(rates()) < 2 or image.image is None:
        return False
    latest_path = image.transform().map(0, image.image[:, -1].argmax() + 0.5)[1]
    limits = (doppler - 470, doppler + 470), otfs_ber, ofdm_ber
    shown = latest_path, *rates()
    return all(low <= x <= high for x, (low, high) in zip(shown, limits))

window.show()
flowgraph.start()
try:
    slide(speed=800, snr_db=0)
    wait_for(lambda: shows(2965, (0.07, 0.2), (0.07, 0.2)))
    # Even with no second sender, BPSK on a subcarrier would have a BER of 0.55%.
    slide(speed=100, snr_db=10)
    wait_for(lambda: shows(371, (0, 2e-3), (5e-3, 2e-2)))
finally:
    flowgraph.stop()
    flowgraph.wait()
del flowgraph
finish()
"""

DEMO_WINDOW = """
from gnuradio.otfs._app.demo.gui import Window
window = Window(snr_db=10, speed=500, seed=1)
flowgraph = window.flowgraph
heat_map, sliders = window.heat_map, (window.speed, window.snr)
rates = lambda: window.chart.rates
finish = window.finish
"""

EXAMPLE_WINDOW = """
from otfs_beside_ofdm import otfs_beside_ofdm
window = flowgraph = otfs_beside_ofdm()
heat_map, sliders = window.heat_map, (window._speed_win, window._snr_db_win)

def rates():
    texts = [label.text().strip() for label in window.findChildren(Qt.QLabel)]
    return [10 ** float(text) for text in texts if text.startswith("-")]

# GRC's code frees its sinks after their widgets, which gr-qtgui may not survive.
import os
finish = lambda: os._exit(0)
"""


@pytest.fixture(scope="module")
def scripts(tmp_path_factory):
    return compile_examples(
        tmp_path_factory.mktemp("grc"), "otfs_link", "otfs_beside_ofdm", "coded_link"
    )


def python(*args, **options):
    command = [sys.executable, *args]
    done = subprocess.run(
        command, capture_output=True, text=True, timeout=300, check=False, **options
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_demo_and_its_example_are_one_link(gr_otfs, scripts):
    result = json.loads(gr_otfs("demo", "--snr", 4, "--frames", 200, "--json").stdout)
    assert (result["frames"], result["bits"]) == (200, 200 * 2048)
    # The paper's set-up gives 3.0e-2 here. These are 50 draws of the channel.
    assert 2e-2 < result["ber"] < 4.5e-2
    assert result["estimation_error_db"] < -20
    printed = python(scripts[0], "--snr-db", "4", "--frames", "200")
    assert printed.strip() == f"BER {result['ber']:.2e} over 409600 bits"


def test_the_coded_example_gains_from_its_loop(scripts):
    lost = []
    for turbo in "0", "6":
        printed = python(scripts[2], "--frames", "200", "--turbo", turbo)
        lost.append(int(re.match(r"(\d+) of 200 frames lost", printed)[1]))
    assert lost[1] < 0.6 * lost[0] < 30


def test_the_demo_reports_in_words(gr_otfs):
    report = gr_otfs("demo", "--snr", 30, "--speed", 0, "--frames", 1).stdout
    assert re.search(r"Bit error rate .* of 2,048 bits", report)
    assert re.search(r"Estimation error +-\d+\.\d dB", report)


@pytest.mark.parametrize(
    ("args", "status", "cause"),
    [
        (["--frames", 0], 2, "--frames"),
        (["--speed", 5000], 2, "--speed"),
        (["--snr=-200"], 2, "--snr"),
        (["--gui"], 1, "display"),
    ],
)
def test_the_demo_refuses_in_one_line(gr_otfs, args, status, cause):
    screens = "DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"
    headless = {key: value for key, value in os.environ.items() if key not in screens}
    (line,) = gr_otfs("demo", *args, status=status, env=headless).stderr.splitlines()
    assert cause in line


@pytest.mark.parametrize("window", [DEMO_WINDOW, EXAMPLE_WINDOW], ids=["demo", "example"])
def test_the_window_follows_its_sliders(window, scripts, display):
    start = (
        f"import sys; sys.path += {[str(scripts[1].parent), str(Path(__file__).parent)]}"
    )
    qt = "from PyQt5 import Qt; application = Qt.QApplication([])"
    python("-c", "\n".join([start, qt, window, WATCH]))


FINISH = """
import weakref
window.flowgraph.start()
parts = [weakref.ref(part) for part in (flowgraph, window._before, window._after)]
del flowgraph
window.finish()
print([part() for part in parts])
"""


def test_the_sinks_go_before_their_widgets(display):
    qt = "from PyQt5 import Qt; application = Qt.QApplication([])"
    assert python("-c", "\n".join([qt, DEMO_WINDOW, FINISH])) == "[None, None, None]\n"


INTERRUPT = """
import signal, threading, time
from gnuradio.otfs._app import cli

def interrupt():
    while signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        time.sleep(0.01)
    signal.raise_signal(signal.SIGINT)

signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Thread(target=interrupt, daemon=True).start()
print(cli.main(["demo", "--gui"]))
"""


def test_ctrl_c_closes_the_window(display):
    assert python("-c", INTERRUPT) == "130\n"
