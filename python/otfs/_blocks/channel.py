# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel emulators: on samples, and between ideal pulses on grids."""

import math
import numbers
from typing import Any

from .. import otfs_python
from .._checks import instance, real, unsigned, whole
from .._profile import Profile
from .._values import Frame, Paths
from .arguments import sendable


def _model(
    channel: Paths | Profile, tx_antennas: int | None, rx_antennas: int | None
) -> tuple[Any, int, int]:
    """The C++ channel and its antenna counts, which fixed paths bring with them."""
    model: Any
    if isinstance(channel, Profile):
        model, rx, tx = channel._fading, 1, 1
    elif isinstance(channel, Paths):
        model, (rx, tx, _) = channel._native, channel.gains.shape
    else:
        raise TypeError(f"channel must be an otfs.Profile or otfs.Paths, not {channel!r}")
    return (
        model,
        whole("tx_antennas", tx if tx_antennas is None else tx_antennas),
        whole("rx_antennas", rx if rx_antennas is None else rx_antennas),
    )


def _doppler(channel: Paths | Profile, speed: float) -> float:
    if not isinstance(channel, Profile):
        raise ValueError("fixed paths have no speed to set: use an otfs.Profile")
    return channel._doppler_at(speed)


class channel_emulator(otfs_python.channel_emulator):
    """A multipath channel with Doppler shifts and white noise, on streams of samples.

    In: one port for each transmit antenna. Out: one for each receive antenna.

    frame_or_sample_rate: the Frame of the stream, or for any other signal its rate in Hz.
    tx_antennas, rx_antennas: by default those of fixed paths, or 1.
    snr_db: mean received power an antenna over the noise in the symbol-rate bandwidth,
        for inputs of mean power signal_power at samples_per_symbol.
    redraw_samples: a Profile is drawn anew this often; 0 for never.
    tag_channel: give each frame the tag "otfs_true_channel".

    set_snr_db() and set_speed() may be called while it runs.
    """

    def __init__(
        self,
        frame_or_sample_rate: Frame | float,
        channel: Paths | Profile,
        *,
        tx_antennas: int | None = None,
        rx_antennas: int | None = None,
        snr_db: float = math.inf,
        seed: int = 0,
        redraw_samples: int = 0,
        tag_channel: bool = False,
        samples_per_symbol: int = 1,
        signal_power: float = 1.0,
    ) -> None:
        timing: Any = frame_or_sample_rate
        timing = float(timing) if isinstance(timing, numbers.Real) else sendable(timing)
        model, tx_antennas, rx_antennas = _model(channel, tx_antennas, rx_antennas)
        options = otfs_python.EmulatorOptions(
            tx_antennas,
            rx_antennas,
            real("snr_db", snr_db),
            unsigned("seed", seed),
            unsigned("redraw_samples", redraw_samples),
            tag_channel,
            whole("samples_per_symbol", samples_per_symbol),
            real("signal_power", signal_power),
        )
        super().__init__(timing, model, options)
        self._channel = channel

    def set_speed(self, speed: float) -> None:
        """In km/h, from the next frame on and with no step in phase."""
        self._set_max_doppler(_doppler(self._channel, speed))


class ideal_channel(otfs_python.ideal_channel):
    """The channel between ideal pulses, and white noise, on delay-Doppler grids.

    It stands for modulator, channel and demodulator, and needs a frame with ideal pulses.
    In: one port for each transmit antenna. Out: one for each receive antenna.

    redraw_frames: a Profile is drawn anew this often; 0 for never.
    The other options and the setters are those of channel_emulator.
    """

    def __init__(
        self,
        frame: Frame,
        channel: Paths | Profile,
        *,
        tx_antennas: int | None = None,
        rx_antennas: int | None = None,
        snr_db: float = math.inf,
        seed: int = 0,
        redraw_frames: int = 0,
        tag_channel: bool = False,
    ) -> None:
        native_frame = instance("frame", frame, Frame)._native
        model, tx_antennas, rx_antennas = _model(channel, tx_antennas, rx_antennas)
        if unsigned("redraw_frames", redraw_frames) and isinstance(channel, Paths):
            raise ValueError(
                "redraw_frames must be 0 for fixed paths, which cannot be redrawn"
            )
        options = otfs_python.EmulatorOptions(
            tx_antennas,
            rx_antennas,
            real("snr_db", snr_db),
            unsigned("seed", seed),
            unsigned("redraw_frames", int(redraw_frames) * frame.frame_len),
            tag_channel,
            1,
            1.0,
        )
        super().__init__(native_frame, model, options)
        self._channel = channel

    def set_speed(self, speed: float) -> None:
        """In km/h, from the next frame on and with no step in phase."""
        self._set_max_doppler(_doppler(self._channel, speed))
