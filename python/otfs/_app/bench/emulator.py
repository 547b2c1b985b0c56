# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel emulator beside GNU Radio's selective fading model, on the same paths."""

import numpy as np
from gnuradio import blocks, channels, gr

from ..._blocks import channel_emulator
from ..._profile import Profile
from ..._profile.table import standard_tables
from .row import Row
from .turns import best_times

SAMPLE_RATE = 1.92e6
OUR_SAMPLES, THEIR_SAMPLES = 4_000_000, 200_000
THEIR_SINUSOIDS, THEIR_TAPS = 8, 11  # their default, and as many taps as we use


def rows(seconds: float) -> list[Row]:
    profile = Profile("eva", speed=500, spectrum="jakes")
    table = standard_tables()[profile.name]
    delays, powers = np.array(table.delays), np.array(table.powers)
    ours = _Run(channel_emulator(SAMPLE_RATE, profile), OUR_SAMPLES)
    stock = channels.selective_fading_model(
        THEIR_SINUSOIDS,
        profile.max_doppler / SAMPLE_RATE,
        False,
        0,
        1,
        list(2 + delays * SAMPLE_RATE),
        list(np.sqrt(powers / powers.sum())),
        THEIR_TAPS,
    )
    theirs = _Run(stock, THEIR_SAMPLES)
    our_time, their_time = best_times([ours, theirs], seconds)
    speed, their_speed = OUR_SAMPLES / our_time / 1e6, THEIR_SAMPLES / their_time / 1e6
    check = f"mean power {ours.power:.2f}, theirs {theirs.power:.2f}"
    name = "channel_emulator, EVA, Jakes"
    return [
        Row(
            name,
            speed,
            "selective_fading_model",
            their_speed,
            "MS/s",
            speed / their_speed,
            10,
            check,
            holds=0.5 < ours.power < 2,
        )
    ]


class _Run:
    """Plays white samples of power 1 through a channel, and keeps a few that come out."""

    def __init__(self, channel: gr.basic_block, count: int) -> None:
        sent = np.exp(1j * np.random.default_rng(1).uniform(0, 2 * np.pi, 8191))
        self._head = blocks.head(gr.sizeof_gr_complex, count)
        self._sink = blocks.vector_sink_c()
        thin = blocks.keep_one_in_n(gr.sizeof_gr_complex, 100)
        self._graph = gr.top_block()
        self._graph.connect(
            blocks.vector_source_c(sent, True), self._head, channel, thin, self._sink
        )

    def __call__(self) -> None:
        self._head.reset()
        self._graph.run()

    @property
    def power(self) -> float:
        return float(np.mean(np.abs(self._sink.data()) ** 2))
