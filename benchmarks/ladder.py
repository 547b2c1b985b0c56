# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the SNR at which each step of format 2 loses a tenth of its packets.

The packets have 1500 bytes, and cross EVA at 500 km/h with 40 kHz and 20 ppm of offset.
Each has another SNR, and a normal curve is fitted through the outcomes.
"""

import argparse

import numpy as np
from gnuradio.otfs._air import LADDER
from gnuradio.otfs._app import testbed
from packet_trials import snr_losing_a_tenth

LENGTH = 1500
SPAN_DB = 2.0  # either side of the figure that the ladder has now


def measure(mcs: int, packets: int) -> tuple[float, int]:
    """The SNR, and how many packets from there up were lost before their payload."""
    payloads = testbed.random_payloads([LENGTH] * packets, mcs)
    sent = testbed.transmit(payloads, air_format=2, mcs=mcs)
    length = sent.shape[1] // packets
    snrs = LADDER[mcs].snr_db - 0.5 + np.linspace(-SPAN_DB, SPAN_DB, packets)
    gains = np.repeat(10 ** (snrs / 20), length).astype(np.float32)
    faded = testbed.fade(sent * gains, redraw_samples=length, seed=mcs)
    heard = testbed.add_noise(testbed.detune(faded, 40e3, 20), 0, seed=mcs)
    headers, arrived = np.zeros((2, packets), bool)
    for report in testbed.reports(heard):
        if "sequence" in report:
            headers[report["sequence"]] = True
            arrived[report["sequence"]] = report["outcome"] == "ok"
    snr_db = snr_losing_a_tenth(snrs, arrived)
    return snr_db, np.count_nonzero(~headers[snrs > snr_db - 0.5])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--packets", type=int, default=600, help="for each step")
    parser.add_argument("steps", type=int, nargs="*", default=range(len(LADDER)))
    args = parser.parse_args()
    print("mcs  scheme          listed  measured  headers lost near there")
    for mcs in args.steps:
        step = LADDER[mcs]
        snr_db, lost = measure(mcs, args.packets)
        scheme = f"{step.constellation} {step.code_rate}"
        print(f"{mcs:3}  {scheme:14}{step.snr_db:8.1f}{snr_db:10.1f}{lost:5}", flush=True)


if __name__ == "__main__":
    main()
