# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures what three steady tones cost, in the SNR at which a tenth of packets are lost.

The same packets, fading and noise are received with and without the tones. Their
frequencies are drawn anew within the symbol rate's band for every ten packets.
"""

import argparse
import itertools

import numpy as np
from gnuradio.otfs._app import testbed
from packet_trials import air_channel, snr_losing_a_tenth

LENGTH = 500
RATE = 1.92e6
TONES = 3
GROUP = 10  # packets that meet the same tones
SPAN_DB = 2.5
# Near each link's threshold over AWGN, at rate 1/2
CENTRES_DB = {(1, "qpsk"): 2.5, (1, "16qam"): 8, (2, "qpsk"): 0.5, (2, "16qam"): 6}
FADING_DB = 1.5


def thresholds(
    air_format: int, constellation: str, fades: bool, levels_db: list[float], groups: int
) -> list[float]:
    """The SNR with no tones, and then with each tone so far above the signal."""
    payloads = testbed.random_payloads([LENGTH] * GROUP)
    sent = testbed.transmit(payloads, air_format=air_format, constellation=constellation)
    length = sent.shape[1] // GROUP
    sent = np.pad(sent, [(0, 0), (length, length)])
    centre = CENTRES_DB[air_format, constellation] + FADING_DB * fades
    snrs = centre + np.linspace(-SPAN_DB, SPAN_DB, groups)
    amplitudes = [0, *10 ** (np.array(levels_db) / 20)]
    arrived = np.zeros((len(amplitudes), groups, GROUP), bool)
    for group, snr_db in enumerate(snrs):
        faded = testbed.fade(sent, redraw_samples=length, seed=group) if fades else sent
        heard = testbed.add_noise(faded, snr_db, seed=group)
        tones = sum(
            air_channel.tone(heard.shape[1], RATE, frequency, testbed.SIGNAL_POWER)
            for frequency in np.random.default_rng(group).uniform(-0.25, 0.25, TONES)
            * RATE
        )
        for row, amplitude in zip(arrived, amplitudes, strict=True):
            found = testbed.receive((heard + amplitude * tones).astype(np.complex64))
            row[group, [each["sequence"] for each in found.metadata]] = True
    return [snr_losing_a_tenth(np.repeat(snrs, GROUP), row.ravel()) for row in arrived]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packets", type=int, default=500, help="for each figure")
    parser.add_argument(
        "--levels",
        type=float,
        nargs="+",
        default=[-20, -10, -5, 0, 10],
        help="of a tone, in dB",
    )
    args = parser.parse_args()
    print(f"{'':28}no tones" + "".join(f"{level:+6g} dB" for level in args.levels))
    for (air_format, constellation), fades in itertools.product(
        CENTRES_DB, (False, True)
    ):
        clean, *others = thresholds(
            air_format, constellation, fades, args.levels, args.packets // GROUP
        )
        name = f"Format {air_format}, {constellation}, {'EVA' if fades else 'AWGN'}"
        costs = "".join(f"{other - clean:+9.2f}" for other in others)
        print(f"{name:28}{clean:8.1f}{costs}", flush=True)


if __name__ == "__main__":
    main()
