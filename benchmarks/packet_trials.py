# SPDX-License-Identifier: GPL-3.0-or-later
"""Counts the packets that a link loses. For the other packet benchmarks."""

import importlib
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, channels, digital, gr, otfs
from gnuradio.otfs._app import testbed as link
from gnuradio.otfs._app.testbed import Samples
from numpy.typing import NDArray
from scipy import optimize, stats

sys.path.append(str(Path(__file__).parents[1] / "tests"))
air_channel = importlib.import_module("air_channel")

BATCH = 250
OFFSET_HZ = 40e3
OFFSET_PPM = 20
FORMAT_2 = {"air_format": 2}


def eva(
    speed: float = 500, carrier: float = 4e9, spectrum: str = "jakes"
) -> otfs.Profile:
    return otfs.Profile("EVA", speed=speed, carrier=carrier, spectrum=spectrum)


@dataclass(frozen=True)
class Trial:
    snr_db: float
    profile: otfs.Profile | None = None  # None for AWGN
    tx: int = 1
    rx: int = 1
    length: int = 500
    packets: int = BATCH
    sample_rate: float = 1.92e6
    phase_noise: bool = True  # whether the cheap radio has it
    scheme: Mapping[str, Any] = field(default_factory=dict)  # for packet_tx alone
    layout: Mapping[str, Any] = field(default_factory=dict)  # for both ends

    def sender(self) -> dict[str, Any]:
        return {"sample_rate": self.sample_rate, **self.scheme, **self.layout}

    def burst_len(self) -> int:
        sender = otfs.packet_tx(antennas=self.tx, **self.sender())
        return int(sender.burst_len(self.length))

    def full_rate(self) -> float:
        """In Mbit/s, with bursts back to back and none lost."""
        return 8e-6 * self.length * self.sample_rate / self.burst_len()


def step_trial(snr_db: float, mcs: int, antennas: int = 1) -> Trial:
    """1500-byte packets at one step of format 2, over EVA at 500 km/h."""
    scheme = {**FORMAT_2, "mcs": mcs}
    return Trial(snr_db, eva(), antennas, antennas, length=1500, scheme=scheme)


# Each draws the fading anew for each packet.
Channel = Callable[[Samples, Trial, int], Samples]


def plain(samples: Samples, trial: Trial, seed: int) -> Samples:
    """The emulator's fading, and noise."""
    faded = _fade(samples, trial, seed)
    return link.add_noise(faded, trial.snr_db, tx_antennas=trial.tx, seed=seed)


def detuned(samples: Samples, trial: Trial, seed: int) -> Samples:
    """The same with a frequency offset and a clock offset, of either sign."""
    sign = (-1) ** seed
    faded = _fade(samples, trial, seed)
    moved = link.detune(faded, sign * OFFSET_HZ, sign * OFFSET_PPM, trial.sample_rate)
    return link.add_noise(moved, trial.snr_db, tx_antennas=trial.tx, seed=seed)


def impaired(samples: Samples, trial: Trial, seed: int) -> Samples:
    """The same with a cheap radio's faults."""
    return _cheap_radio(detuned(samples, trial, seed), trial, seed)


def independent(samples: Samples, trial: Trial, seed: int) -> Samples:
    """The like of `impaired` in plain NumPy. Only the paths of a profile that is not EVA
    are the library's."""
    generator, rate = np.random.default_rng(seed), trial.sample_rate
    length, profile = samples.shape[1] // trial.packets, trial.profile
    assert profile is not None
    heard = np.zeros((trial.rx, samples.shape[1] + air_channel.SLACK), np.complex64)
    for start in range(0, samples.shape[1], length):
        burst = samples[:, start : start + length]
        if profile.name.upper() == "EVA":
            faded = air_channel.through_eva(
                burst, rate, profile.max_doppler, generator, trial.rx
            )
        else:
            frame = otfs.Frame(64, 64, rate, "cp", 63)
            paths = profile.draw(
                frame, tx_antennas=trial.tx, rx_antennas=trial.rx, seed=generator
            )
            faded = air_channel.through_paths(
                burst, rate, paths.delays, paths.dopplers, paths.gains
            )
        heard[:, start : start + faded.shape[1]] += faded
    sign = (-1) ** seed
    moved = air_channel.detuned(heard, rate, sign * OFFSET_HZ, sign * OFFSET_PPM)
    noisy = air_channel.noisy(
        moved, trial.tx * link.SIGNAL_POWER, trial.snr_db, generator
    )
    return _cheap_radio(np.ascontiguousarray(noisy), trial, seed)


def stock(samples: Samples, trial: Trial, seed: int) -> Samples:
    """The like of `impaired` from gr-channels, for EVA or AWGN on one antenna. Its fading
    runs on from packet to packet."""
    rate = trial.sample_rate
    if trial.profile is not None:
        delays = 4 + rate * air_channel.EVA_DELAYS  # room to interpolate
        magnitudes = 10 ** (air_channel.EVA_POWERS_DB / 20)
        fading = channels.selective_fading_model(
            8,
            trial.profile.max_doppler / rate,
            False,
            0,
            seed + 1,
            delays,
            magnitudes,
            14,
        )
        faded = link.run_block(fading, samples, 1)
        samples = faded * np.sqrt(np.mean(abs(samples) ** 2) / np.mean(abs(faded) ** 2))
    sign = (-1) ** seed
    noise = np.sqrt(2 * link.SIGNAL_POWER / 10 ** (trial.snr_db / 10))
    dc = np.sqrt(link.SIGNAL_POWER / 2)
    for block in (
        channels.channel_model(
            noise, sign * OFFSET_HZ / rate, 1 + sign * OFFSET_PPM * 1e-6, [1], seed + 1
        ),
        channels.impairments(0, 0.5, 3, dc, dc, 0, 0, 0),
    ):
        samples = link.run_block(block, samples, 1)
    return link.eight_bits(samples, 1)


def _cheap_radio(samples: Samples, trial: Trial, seed: int) -> Samples:
    # At an endless rate, the phase has no time to wander.
    rate = trial.sample_rate if trial.phase_noise else np.inf
    return link.cheap_radio(samples, tx_antennas=trial.tx, seed=seed, sample_rate=rate)


def _fade(samples: Samples, trial: Trial, seed: int) -> Samples:
    # The silence lets the last burst out of the filters.
    padded = np.pad(samples, [(0, 0), (0, air_channel.SLACK)])
    if trial.profile is None:
        return padded
    emulator = otfs.channel_emulator(
        trial.sample_rate,
        trial.profile,
        tx_antennas=trial.tx,
        rx_antennas=trial.rx,
        redraw_samples=samples.shape[1] // trial.packets,
        seed=seed,
    )
    return link.run_block(emulator, padded, trial.rx)


def otfs_losses(trial: Trial, channel: Channel, seed: int) -> int:
    """Of the trial's packets."""
    payloads = link.random_payloads([trial.length] * trial.packets, seed)
    sent = link.transmit(payloads, trial.tx, **trial.sender())
    heard = link.receive(
        channel(sent, trial, seed), sample_rate=trial.sample_rate, **trial.layout
    )
    if heard.payloads != [payloads[each["sequence"]] for each in heard.metadata]:
        raise RuntimeError("a corrupt packet was delivered")
    return trial.packets - len(heard.payloads)


def snr_losing_a_tenth(snrs: NDArray[np.float64], arrived: NDArray[np.bool_]) -> float:
    """From a normal curve through the outcomes of packets that each had their own SNR."""
    if not 0.05 < np.mean(arrived) < 0.95:
        raise ValueError(f"{np.mean(arrived):.0%} of the packets arrived; move the SNRs")

    # In these two terms the misfit is convex.
    def misfit(line: tuple[float, float]) -> float:
        margins = line[0] + line[1] * (snrs - snrs.mean())
        return float(-stats.norm.logcdf(np.where(arrived, margins, -margins)).mean())

    level, slope = optimize.minimize(misfit, (0, 1)).x
    return float(snrs.mean() + (stats.norm.ppf(0.9) - level) / slope)


def ofdm_losses(trial: Trial, channel: Channel, seed: int) -> int:
    """The same through ofdm_tx and ofdm_rx, at the same power and sample rate."""
    payloads = link.random_payloads([trial.length] * trial.packets, seed)
    bursts = np.pad(link.ofdm_bursts(payloads), [(0, 0), (400, 400)])
    samples = channel(bursts.reshape(1, -1), trial, seed)[0]
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    # The noise at the end pushes the last packet out.
    tail = link.add_noise(np.zeros((1, 30_000), np.complex64), trial.snr_db)[0]
    source = blocks.vector_source_c(np.r_[samples, tail])
    graph.connect(source, digital.ofdm_rx(bps_payload=2), sink)
    graph.run()
    data = bytes(sink.data())
    return sum(payload not in data for payload in payloads)
