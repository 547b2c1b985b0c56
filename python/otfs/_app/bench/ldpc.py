# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC decoder beside gr-fec's Viterbi decoder, each on one core."""

import numpy as np
from gnuradio import blocks, fec, gr
from numpy.typing import NDArray

from ..._coding import Decoding, Ldpc
from .row import Row
from .turns import best_times

INFO_BITS, WORDS, ITERATIONS = 4000, 100, 10
POLYNOMIALS = [109, 79]


def rows(seconds: float) -> list[Row]:
    bits = np.random.default_rng(1).integers(2, size=(WORDS, INFO_BITS), dtype=np.uint8)
    code = Ldpc(INFO_BITS, 2 * INFO_BITS)
    # No word can be decoded at 0 dB, so each takes all the iterations.
    hopeless = _llr(code.encode(bits), 0)
    timed: list[Decoding] = []
    viterbi = _Viterbi(bits)

    def decode() -> None:
        timed[:] = [code.decode(hopeless, ITERATIONS)]

    ours, theirs = (bits.size / t / 1e6 for t in best_times([decode, viterbi], seconds))
    found = code.decode(_llr(code.encode(bits), 2.5), ITERATIONS).bits
    errors = np.count_nonzero(found != bits)
    return [
        Row(
            "LDPC 4000 / 8000, ten iterations",
            ours,
            f"fec.cc_decoder ({viterbi.errors} bit errors at 6 dB)",
            theirs,
            "Mbit/s",
            ours / theirs,
            0.4,
            f"{errors} bit errors at 2.5 dB",
            holds=errors == 0 and bool(np.all(timed[0].iterations == ITERATIONS)),
        )
    ]


def _llr(coded: NDArray[np.uint8], ebn0_db: float) -> NDArray[np.float32]:
    """Of BPSK at rate 1/2 over AWGN."""
    variance = 10 ** (-ebn0_db / 10)
    heard = np.random.default_rng(2).normal(2.0 * coded - 1, np.sqrt(variance))
    return (2 / variance * heard).astype(np.float32)


class _Viterbi:
    """The code of constraint length 7 and rate 1/2, from soft bytes."""

    def __init__(self, bits: NDArray[np.uint8]) -> None:
        self._bits = bits
        padded = np.pad(bits, [(0, 0), (0, 6)])
        taps = [[word >> k & 1 for k in range(7)] for word in POLYNOMIALS]
        coded = np.array(
            [[np.convolve(row, each)[: len(row)] % 2 for each in taps] for row in padded]
        )
        llr = _llr(coded.transpose(0, 2, 1).ravel(), 6)
        self._source = blocks.vector_source_b(
            np.clip(128 + 6 * llr, 0, 255).astype(np.uint8)
        )
        self._sink = blocks.vector_sink_b(1, bits.size)
        decoder = fec.cc_decoder.make(
            INFO_BITS, 7, 2, POLYNOMIALS, mode=fec.CC_TERMINATED
        )
        self._graph = gr.top_block()
        self._graph.connect(self._source, fec.decoder(decoder, 1, 1), self._sink)

    def __call__(self) -> None:
        self._source.rewind()
        self._sink.reset()
        self._graph.run()

    @property
    def errors(self) -> int:
        found = np.array(self._sink.data())
        return int(np.count_nonzero(found != self._bits.ravel()[: len(found)]))
