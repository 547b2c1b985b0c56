# SPDX-License-Identifier: GPL-3.0-or-later
"""Puts a guess to the test: runs the receiver on an excerpt with other settings."""

import math
from dataclasses import replace

import numpy as np
from gnuradio import gr

from ..._air import Layout
from ..._packet import packet_rx
from ..radio.band import Band
from ..radio.bridge import ArraySink, ArraySource
from ..radio.reports import ReportSink
from ..recording import Samples
from .evidence import Bursts
from .finding import Setup

_MOST_SAMPLES = 3 << 16  # of the signal; the excerpt begins up to a third of this early
_FLUSH_LEN = 4096


def _source(samples: Samples, band: Band) -> ArraySource:
    silence = np.zeros((len(samples), math.ceil(_FLUSH_LEN * band.ratio)), np.complex64)
    chunks = [samples[:, : math.ceil(_MOST_SAMPLES * band.ratio)], silence]
    return ArraySource(iter(chunks), len(samples), 1 << 16)


def listen(samples: Samples, setup: Setup) -> Bursts:
    """What packet_rx finds; nothing, if there can be no such receiver."""
    bursts = Bursts()
    layout = {} if setup.air_format == 1 else setup.layout._asdict()
    try:
        receiver = packet_rx(
            sample_rate=setup.band.signal_rate,
            antennas=len(samples),
            air_format=setup.air_format,
            **layout,
        )
    except ValueError:
        return bursts
    top, source, sink = (
        gr.top_block(),
        _source(samples, setup.band),
        ReportSink(bursts.add),
    )
    for port in range(len(samples)):
        top.connect((source, port), *setup.band.to_signal(), (receiver, port))
    top.msg_connect(receiver, "status", sink, "in")
    top.run()
    sink.take_queued()
    sink.check()
    return bursts


def listen_for(samples: Samples, setup: Setup, layout: Layout) -> Bursts:
    return listen(samples, replace(setup, air_format=2, layout=layout))


def centred(samples: Samples, band: Band) -> Samples:
    """One antenna's samples as the receiver gets them."""
    chunks: list[Samples] = []
    top, source = gr.top_block(), _source(samples[None], band)
    sink = ArraySink(chunks.append, 1)
    top.connect(source, *band.to_signal(), sink)
    top.run()
    row: Samples = np.hstack(chunks)[0]
    return row
