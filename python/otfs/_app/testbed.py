# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet radio on arrays [antenna, sample], for benchmarks and tests."""

import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, channels, digital, gr
from numpy.typing import NDArray

from .._air import DEFAULT_SAMPLE_RATE
from .._blocks import channel_emulator
from .._packet import packet_rx, packet_tx
from .._profile import Profile

Samples = NDArray[np.complex64]

SIGNAL_POWER = 1 / 16


@dataclass(frozen=True)
class Reception:
    payloads: list[bytes]
    metadata: list[dict[str, Any]]
    failed: int

    @classmethod
    def of(cls, receiver: packet_rx, store: blocks.message_debug) -> "Reception":
        pdus = [store.get_message(i) for i in range(store.num_messages())]
        return cls(
            [bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in pdus],
            [pmt.to_python(pmt.car(pdu)) for pdu in pdus],
            receiver.packets_failed(),
        )


def random_payloads(lengths: Iterable[int], seed: int = 0) -> list[bytes]:
    generator = np.random.default_rng(seed)
    return [generator.bytes(length) for length in lengths]


def run_block(block: gr.basic_block, samples: Samples | None, outputs: int) -> Samples:
    """What `block` makes of `samples`."""
    return run_chain([block], () if samples is None else samples, outputs)


def run_chain(
    chain: Sequence[gr.basic_block], rows: Iterable[NDArray[Any]], outputs: int
) -> Samples:
    """The same for blocks in a row. Files, as vector sinks return slow lists."""
    graph = gr.top_block()
    with tempfile.TemporaryDirectory() as folder:
        feed(graph, chain[0], rows, Path(folder))
        paths = [Path(folder, f"out{port}") for port in range(outputs)]
        sinks = [blocks.file_sink(gr.sizeof_gr_complex, str(path)) for path in paths]
        for port, sink in enumerate(sinks):
            graph.connect(*((block, port) for block in chain), sink)
        graph.run()
        return np.array([np.fromfile(path, np.complex64) for path in paths])


def feed(
    graph: gr.top_block, block: gr.basic_block, rows: Iterable[NDArray[Any]], folder: Path
) -> None:
    """Plays each row, of bytes or else of samples, into one input."""
    for port, row in enumerate(rows):
        path = folder / f"in{port}"
        items = row if row.dtype == np.uint8 else row.astype(np.complex64, copy=False)
        items.tofile(path)
        graph.connect(blocks.file_source(items.itemsize, str(path)), (block, port))


def transmit(payloads: Sequence[bytes], antennas: int = 1, **options: Any) -> Samples:
    """The bursts of `payloads`, back to back."""
    sender = packet_tx(antennas=antennas, **options)
    for payload in payloads:
        sender.send(payload)
    sender.finish()
    return run_block(sender, None, antennas)


def receive(samples: Samples, **options: Any) -> Reception:
    return Reception.of(*_listen(samples, "out", options))


def reports(samples: Samples, **options: Any) -> list[dict[str, Any]]:
    """What packet_rx says of each burst."""
    _, store = _listen(samples, "status", options)
    return [pmt.to_python(store.get_message(i)) for i in range(store.num_messages())]


def _listen(
    samples: Samples, port: str, options: dict[str, Any]
) -> tuple[packet_rx, blocks.message_debug]:
    graph = gr.top_block()
    receiver = packet_rx(antennas=len(samples), **options)
    store = blocks.message_debug()
    graph.msg_connect(receiver, port, store, "store")
    with tempfile.TemporaryDirectory() as folder:
        feed(graph, receiver, samples, Path(folder))
        graph.run()
    return receiver, store


def fade(
    samples: Samples,
    *,
    rx_antennas: int = 1,
    redraw_samples: int = 0,
    seed: int = 0,
    sample_rate: float = DEFAULT_SAMPLE_RATE,
) -> Samples:
    """EVA at 500 km/h and 4 GHz, with a Jakes spectrum and no noise."""
    channel = channel_emulator(
        sample_rate,
        Profile("eva", speed=500, spectrum="jakes"),
        tx_antennas=len(samples),
        rx_antennas=rx_antennas,
        redraw_samples=redraw_samples,
        seed=seed,
    )
    return run_block(channel, samples, rx_antennas)


def add_noise(
    samples: Samples, snr_db: float, *, tx_antennas: int = 1, seed: int = 0
) -> Samples:
    """White noise, with the SNR counted in the symbol rate's half of the band."""
    variance = 2 * tx_antennas * SIGNAL_POWER / 10 ** (snr_db / 10)
    shape = (len(samples), 2 * samples.shape[1])
    noise = np.random.default_rng(seed).standard_normal(shape, np.float32)
    noise *= np.sqrt(variance / 2)
    noisy: Samples = samples + noise.view(np.complex64)
    return noisy


def detune(
    samples: Samples,
    frequency: float,
    ppm: float,
    sample_rate: float = DEFAULT_SAMPLE_RATE,
) -> Samples:
    """A frequency offset in Hz and a clock offset, by GNU Radio's channel model."""
    rows = []
    for row in samples:
        model = channels.channel_model(0, frequency / sample_rate, 1 + ppm * 1e-6)
        rows.append(run_block(model, row[None], 1)[0])
    length = min(map(len, rows))
    return np.array([row[:length] for row in rows])


def cheap_radio(
    samples: Samples,
    *,
    tx_antennas: int = 1,
    seed: int = 0,
    sample_rate: float = DEFAULT_SAMPLE_RATE,
) -> Samples:
    """Phase noise, IQ imbalance, a DC offset as strong as the signal, and 8 bits."""
    linewidth = 50  # Hz; the phase wanders by 0.56 radians in a millisecond
    steps = np.random.default_rng(seed).standard_normal(samples.shape[1], np.float32)
    phase = np.cumsum(steps) * np.float32(np.sqrt(2 * np.pi * linewidth / sample_rate))
    result: Samples = samples * np.exp(1j * phase)
    gain, skew = 10 ** (0.5 / 20), np.radians(3)
    result.imag = gain * (np.cos(skew) * result.imag + np.sin(skew) * result.real)
    level = np.sqrt(tx_antennas * SIGNAL_POWER)
    result += level * np.exp(1j)
    return eight_bits(result, 4 * level)


def eight_bits(samples: Samples, full_scale: float) -> Samples:
    step = np.float32(full_scale / 128)
    counts = np.clip(np.rint(samples.view(np.float32) / step), -128, 127)
    rounded: Samples = (counts * step).view(np.complex64)
    return rounded


def ofdm_bursts(payloads: Sequence[bytes]) -> Samples:
    """[burst, sample] from GNU Radio's ofdm_tx with QPSK, for payloads of one length."""
    graph = gr.top_block()
    sink, sender = blocks.vector_sink_c(), digital.ofdm_tx(bps_payload=2)
    if len(payloads[0]) > 500:  # a burst must fit in a buffer, or it waits for ever
        sender.set_min_output_buffer(64 * len(payloads[0]))
    graph.connect(
        blocks.vector_source_b(list(b"".join(payloads))),
        blocks.stream_to_tagged_stream(1, 1, len(payloads[0]), "packet_length"),
        sender,
        sink,
    )
    graph.run()
    bursts = np.array(sink.data(), np.complex64).reshape(len(payloads), -1)
    bursts *= np.sqrt(SIGNAL_POWER / np.mean(abs(bursts) ** 2))
    return bursts


def interference(count: int, seed: int = 0) -> Samples:
    """Noise, with DC, tones and OFDM bursts that come and go at levels over 60 dB."""
    generator = np.random.default_rng(seed)
    samples = add_noise(np.zeros((1, count), np.complex64), 20, seed=seed)
    ofdm = np.pad(ofdm_bursts(random_payloads([200] * 8, seed)), [(0, 0), (0, 300)])
    for kind in ("dc", "tone", "tone", "ofdm"):
        start = 0
        while start < count:
            span = samples[0, start : start + int(10 ** generator.uniform(2, 5))]
            frequency = 0 if kind == "dc" else generator.uniform(-0.5, 0.5) ** 3 * 4
            wave = np.exp(2j * np.pi * frequency * np.arange(len(span)))
            wave *= np.resize(ofdm, len(span)) if kind == "ofdm" else 0.25
            span += 10 ** generator.uniform(-1.5, 1.5) * wave
            start += len(span) + int(10 ** generator.uniform(2, 5.3))
    return samples
