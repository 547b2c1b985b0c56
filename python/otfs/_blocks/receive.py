# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's blocks: from samples to grids, and from grids to bits."""

from .. import otfs_python
from .._checks import whole
from .._constellations import ConstellationLike
from .._receiver import Detector, DetectorSettings
from .._values import Frame, Pilots
from .arguments import sendable, transmitter
from .own_detector import block_method


class demodulator(otfs_python.demodulator):
    """From samples back to grids, with one port in and out for each antenna.

    In: samples, starting with a frame's first. Where the modulator's tags show that some
    were lost, zeros take their place.
    Out: grids of frame.seen_shape, row by row.
    """

    def __init__(self, frame: Frame, *, antennas: int = 1) -> None:
        super().__init__(sendable(frame), whole("antennas", antennas))


class detector(otfs_python.detector):
    """Recovers the data by any method of detect, your own function too, with its options.

    In: demodulated grids, one port for each receive antenna. A frame needs the tag
    "otfs_channel", or else "otfs_true_channel". One without comes out as zeros.
    Out, all but the first optional: bits (one a byte), decided symbols, LLRs (positive
    for a 1), and soft symbols before the decision.

    method: may also name your function, as "my.py:name". If that raises an error or
        returns no LLRs, the frame comes out as zeros and the traceback is logged.

    frames_detected(), frames_erased() and mean_iterations() tell how it has gone.
    """

    def __init__(
        self,
        frame: Frame,
        constellation: ConstellationLike = "qpsk",
        method: Detector = "mp",
        *,
        tx_antennas: int | None = None,
        rx_antennas: int = 1,
        pilots: Pilots | None = None,
        damping: float | None = None,
        max_iterations: int | None = None,
        epsilon: float = 0.01,
        max_taps: int = 32,
    ) -> None:
        settings = DetectorSettings(
            frame,
            constellation,
            block_method(method),
            transmitter(tx_antennas, pilots)[0],
            rx_antennas,
            pilots,
            damping,
            max_iterations,
            epsilon,
            max_taps,
        )
        super().__init__(settings.native())


class mp_detector(detector):
    """The paper's message-passing detector: detector with method "mp".

    Its ports and its counts are those of detector.
    """

    def __init__(
        self,
        frame: Frame,
        constellation: ConstellationLike = "qpsk",
        *,
        tx_antennas: int | None = None,
        rx_antennas: int = 1,
        pilots: Pilots | None = None,
        damping: float = 0.5,
        max_iterations: int = 30,
        epsilon: float = 0.01,
        max_taps: int = 32,
    ) -> None:
        super().__init__(
            frame,
            constellation,
            "mp",
            tx_antennas=tx_antennas,
            rx_antennas=rx_antennas,
            pilots=pilots,
            damping=damping,
            max_iterations=max_iterations,
            epsilon=epsilon,
            max_taps=max_taps,
        )


class error_counter(otfs_python.error_counter):
    """Counts the bits in which two streams differ.

    In: the sent bits, then the received bits, one a byte. The sent bits are queued, so a
    frame may be longer than a stream buffer.
    Out, optional: the bit error rate of each `interval` bits.

    bits(), bit_errors() and ber() give the totals since the start or reset().
    bits_lost() counts the zeros that stand for frames which burst_rx missed, and
    `skip_lost` keeps those out of the other counts.
    """

    def __init__(self, *, interval: int = 10_000, skip_lost: bool = False) -> None:
        super().__init__(whole("interval", interval), bool(skip_lost))
