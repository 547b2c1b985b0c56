# SPDX-License-Identifier: GPL-3.0-or-later
"""The two blocks that put a radio where the channel emulator was."""

from .. import otfs_python
from .._checks import instance, whole
from .._values import Frame, Pilots
from .arguments import transmitter


class burst_tx(otfs_python.burst_tx):
    """Makes a modulator's frames fit for a radio. One port in and out for each antenna.

    In: the modulator's samples.
    Out: bursts at twice the frame's sample rate, each tagged tx_sob, packet_len and
    tx_eob. A burst is sent once all its frames have come, or the stream has ended.

    pilots: those of the link. Their impulses set the level, so that they are not clipped.
    antennas: by default as many as the pilots are laid out for, or 1.
    data_frames: in a burst; 0 for about 16,000 symbols.

    `signal_power` is the mean power of each output during the frames, where 1 is full
    scale. `symbol_power` is that of one data symbol, to which an SNR refers.
    data_frames() and burst_len() are the data frames and the samples of a full burst.
    bursts_sent() and samples_clipped() count.
    """

    def __init__(
        self,
        frame: Frame,
        *,
        pilots: Pilots | None = None,
        antennas: int | None = None,
        data_frames: int = 0,
    ) -> None:
        super().__init__(
            instance("frame", frame, Frame)._native,
            *transmitter(antennas, pilots),
            whole("data_frames", data_frames),
        )


class burst_rx(otfs_python.burst_rx):
    """Finds a burst_tx's bursts. One port in and out for each receive antenna.

    In: samples at twice the frame's sample rate, at any level.
    Out: the frames for a demodulator, free of DC and of frequency and clock offsets.
    Those that were missed come out as zeros with the tag "otfs_lost", so that all others
    keep their places. Each burst's report goes to the message port "status", and onto its
    first frame as the tag "otfs_burst".

    tx_antennas: by default as many as the pilots are laid out for, or 1.
    repeat_frames: if the sender's data repeat after so many data frames, whole repeats
        that were missed are left out. The receiver can then start at any time.

    bursts_received() and bursts_missed() count. snr_db(), frequency_offset() and
    clock_offset_ppm() are those of the last burst.
    """

    def __init__(
        self,
        frame: Frame,
        *,
        pilots: Pilots | None = None,
        tx_antennas: int | None = None,
        rx_antennas: int = 1,
        repeat_frames: int = 0,
    ) -> None:
        senders, native_pilots = transmitter(tx_antennas, pilots)
        super().__init__(
            instance("frame", frame, Frame)._native,
            senders,
            whole("rx_antennas", rx_antennas),
            native_pilots,
            whole("repeat_frames", repeat_frames),
        )
