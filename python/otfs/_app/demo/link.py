# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole link, from random bits to an error count, as blocks in a flowgraph."""

from typing import Any

from gnuradio import analog, blocks, gr

from ... import _blocks as otfs
from ..._profile import Profile
from ..._values import Frame, Pilots

SPEED_RANGE = 0, 1000  # km/h
DATA_FRAMES = 4  # after each pilot frame


class LinkBlocks:
    """Adds source, transmitter, channel, receiver and error counter to a flowgraph.

    Without pilots, the detector is given the true channel. The channel is drawn anew for
    each pilot frame, or else for every frame. `frames` data frames are sent, or endless
    ones if it is None. `pace` holds the link to that many samples a second.
    """

    def __init__(
        self,
        flowgraph: gr.top_block,
        frame: Frame,
        profile: Profile,
        pilots: Pilots | None,
        *,
        antennas: int,
        constellation: str,
        method: str,
        snr_db: float,
        seed: int,
        frames: int | None = None,
        pace: float | None = None,
        use_true_channel: bool = False,
    ) -> None:
        self.frame = frame
        mimo = {"tx_antennas": antennas, "rx_antennas": antennas}
        frames_per_draw = (
            pilots.data_frames + 1 if pilots and pilots.kind == "frame" else 1
        )

        mapper = otfs.frame_mapper(
            frame, constellation, tx_antennas=antennas, pilots=pilots
        )
        modulator = otfs.modulator(frame, antennas=antennas)
        self.channel = otfs.channel_emulator(
            frame,
            profile,
            snr_db=snr_db,
            seed=seed,
            redraw_samples=frames_per_draw * frame.frame_len,
            tag_channel=True,
            **mimo,
        )
        demodulator = otfs.demodulator(frame, antennas=antennas)
        self.estimator: Any = pilots and otfs.channel_estimator(
            pilots, rx_antennas=antennas, use_true_channel=use_true_channel
        )
        self.detector = otfs.detector(frame, constellation, method, pilots=pilots, **mimo)
        self.counter = otfs.error_counter(interval=mapper.bits_per_frame())

        source = analog.random_uniform_source_b(0, 2, 1)
        if frames is not None:
            head = blocks.head(gr.sizeof_char, frames * mapper.bits_per_frame())
            flowgraph.connect(source, head)
            source = head
        flowgraph.connect(source, mapper)
        flowgraph.connect(source, (self.counter, 0))
        flowgraph.connect(self.detector, (self.counter, 1))
        for port in range(antennas):
            chain: list[Any] = [(mapper, port), (modulator, port)]
            if pace:
                chain.append(blocks.throttle(gr.sizeof_gr_complex, pace))
            after = self.channel, demodulator, self.estimator, self.detector
            flowgraph.connect(*chain, *((block, port) for block in after if block))


def paper_pilots(profile: Profile) -> Pilots:
    """The demo's frame, with one pilot frame in five that is laid out for `profile`."""
    frame = Frame(32, 32, 480e3, "rcp", 5)
    return Pilots(
        frame,
        profile.max_delay(frame),
        profile.max_doppler,
        kind="frame",
        tx_antennas=2,
        data_frames=DATA_FRAMES,
    )


def paper_link(
    flowgraph: gr.top_block,
    *,
    snr_db: float,
    frames: int,
    seed: int,
    speed: float | None = None,
    use_true_channel: bool = False,
) -> LinkBlocks:
    """The paper's 2x2 link with rectangular pulses."""
    profile = Profile("paper", speed=speed)
    pilots = paper_pilots(profile)
    return LinkBlocks(
        flowgraph,
        pilots.frame,
        profile,
        pilots,
        antennas=2,
        constellation="bpsk",
        method="mp",
        snr_db=snr_db,
        seed=seed,
        frames=frames,
        use_true_channel=use_true_channel,
    )
