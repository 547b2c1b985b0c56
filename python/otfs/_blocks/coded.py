# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks of a coded link."""

from .. import otfs_python
from .._checks import instance, whole
from .._coding import CodeRate, Ldpc, native_code
from .._constellations import ConstellationLike, native_constellation
from .._receiver import TURBO_ROUNDS, Detector, DetectorSettings
from .._values import Frame, Pilots
from .arguments import transmitter
from .own_detector import block_method


class frame_transmitter(otfs_python.frame_transmitter):
    """A frame_mapper that fills each frame with one code word.

    In: information bits, one a byte, bits_per_frame() for each data frame.
    Out: one stream of grids for each transmit antenna, with any pilot frames inserted.

    code: "ldpc" or "convolutional".
    code_rate: information bits over the frame's coded bits, such as "1/2" or 0.64.

    The other options are those of frame_mapper.
    """

    def __init__(
        self,
        frame: Frame,
        constellation: ConstellationLike = "qpsk",
        code: str = "ldpc",
        code_rate: CodeRate = "1/2",
        *,
        tx_antennas: int | None = None,
        pilots: Pilots | None = None,
    ) -> None:
        super().__init__(
            instance("frame", frame, Frame)._native,
            native_constellation(constellation),
            native_code(code, code_rate),
            *transmitter(tx_antennas, pilots),
        )


class frame_receiver(otfs_python.frame_receiver):
    """Estimator, detector and decoder in a turbo loop: frame_transmitter's other end.

    In: demodulated grids, one port for each receive antenna. Embedded and scattered
    pilots need no channel_estimator before it, and it then refits the channel in each
    round. Pilot frames need one.
    Out: the information bits, and optionally the equalised symbols. The tag
    "otfs_decoded" on each frame says whether its CRC holds.

    method: as for detector, your own function too.
    turbo: the most times that the decoder feeds back; 0 for none.
    use_true_channel: take the emulator's tag even if there is an estimate.

    The other options are those of frame_transmitter and of detector.

    frames_ok(), frames_failed() and mean_rounds() tell how it has gone.
    """

    def __init__(
        self,
        frame: Frame,
        constellation: ConstellationLike = "qpsk",
        code: str = "ldpc",
        code_rate: CodeRate = "1/2",
        method: Detector = "ep",
        *,
        tx_antennas: int | None = None,
        rx_antennas: int = 1,
        pilots: Pilots | None = None,
        turbo: int = TURBO_ROUNDS,
        use_true_channel: bool = False,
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
        super().__init__(
            settings.native(),
            native_code(code, code_rate),
            whole("turbo", turbo),
            use_true_channel,
        )


class ldpc_encoder(otfs_python.ldpc_encoder):
    """In: code.info_bits a word, one a byte. Out: code.coded_bits a word."""

    def __init__(self, code: Ldpc) -> None:
        super().__init__(instance("code", code, Ldpc)._native)


class ldpc_decoder(otfs_python.ldpc_decoder):
    """In: code.coded_bits LLRs a word, positive for a 1. Out: its information bits.

    The tag "otfs_decoded" on each word says whether its checks hold. words_ok() and
    words_failed() count them. Decoding stops once they hold, or after `max_iterations`.
    """

    def __init__(self, code: Ldpc, *, max_iterations: int = 20) -> None:
        super().__init__(
            instance("code", code, Ldpc)._native, whole("max_iterations", max_iterations)
        )
