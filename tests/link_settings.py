# SPDX-License-Identifier: GPL-3.0-or-later
"""Hypothesis strategies for small, valid settings of the stream blocks."""

from gnuradio import otfs
from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

RATE = 480e3
BITS_PER_SYMBOL = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6}

seeded = settings(
    max_examples=25,
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

antennas = st.sampled_from([1, 2, 3, 8])
constellations = st.sampled_from(list(BITS_PER_SYMBOL))
cuts = st.lists(st.sampled_from([3, 7, 16, 61, 500, 4096]), min_size=1, max_size=3)
seeds = st.integers(0, 2**64 - 1)


@st.composite
def frames(draw, smallest=1, pulse="rectangular"):
    delay_bins = draw(st.integers(smallest, smallest + 12))
    return otfs.Frame(
        delay_bins,
        draw(st.integers(min(smallest, 5), 9)),
        RATE,
        draw(st.sampled_from(["cp", "rcp", "rzp"] + ["zp"] * (pulse != "ideal"))),
        draw(st.integers(min(smallest - 1, 2), min(delay_bins, 4))),
        pulse=pulse,
    )


@st.composite
def pilot_layouts(draw):
    """Pilots for delays of up to 2 samples and Dopplers of up to 1 bin."""
    frame = draw(frames(smallest=12))
    kind = draw(st.sampled_from(["embedded", "frame"]))
    return otfs.Pilots(
        frame,
        2 * frame.delay_resolution,
        frame.doppler_resolution,
        kind=kind,
        tx_antennas=draw(st.integers(1, 3)),
        data_frames=draw(st.integers(1, 3)) if kind == "frame" else 1,
    )


def random_paths(rng, frame, tx_antennas=1, rx_antennas=1):
    """Three paths on the grid, the first of them the strongest."""
    shape = rx_antennas, tx_antennas, 3
    gains = (rng.normal(size=shape) + 1j * rng.normal(size=shape)) * [0.6, 0.3, 0.2]
    delays = [min(delay, frame.guard_len) * frame.delay_resolution for delay in range(3)]
    return otfs.Paths(delays, [k * frame.doppler_resolution for k in (0, 1, -1)], gains)
