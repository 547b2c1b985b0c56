# SPDX-License-Identifier: GPL-3.0-or-later
"""Which links can go on the air, and the room that real timing needs in them."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

from ..._sim import Link
from ..._sim.parts import last_tap
from ..._sim.settings import checked, with_defaults
from ..._values import Frame, Pilots
from ..._warn import warn

# A path between samples spreads over the tails of the radio's pulse, to either side.
_TAILS = 3  # samples beyond the channel's last path
_SHORTEST_GUARD = 6
# burst_rx finds the middle of the Doppler band to within this.
_CARRIER_ERROR = 300.0  # Hz
_CARRIER_ERROR_SHARE = 3e-4  # of the symbol rate, if that is more


def pilots_of(link: Link) -> Pilots:
    """The pilots, which every link on the air has."""
    assert link.pilots is not None
    return link.pilots


def signal_rate(link: Link) -> float:
    """The sample rate of the link's bursts."""
    return 2 * link.frame.sample_rate


def check_sendable(settings: Mapping[str, Any]) -> None:
    """Refuse a link that no radio could send, or none receive."""
    if settings["waveform"] == "afdm":
        raise ValueError(
            "AFDM has no pilots, and only a simulation knows the channel without them: "
            "set `waveform` to otfs, otsm or ofdm"
        )
    faults = {}
    if settings["pulse"] == "ideal":
        faults["no radio can send ideal pulses"] = "`pulse` rectangular"
    if settings["csi"] == "perfect":
        faults["a real receiver is not told its channel"] = "`csi` estimated"
    if settings["pilot_snr_db"] is not None:
        faults["a sender does not know the SNR"] = "`pilot_power_db` for `pilot_snr_db`"
    if faults:
        raise ValueError(f"{', and '.join(faults)}: use {' '.join(faults.values())}")


def _rooms(link: Link, given: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """Settings in place of those that were left out, from the roomiest down."""
    frame, pilots, rate = link.frame, pilots_of(link), link.frame.sample_rate
    least = last_tap(link._channel, frame)
    # At so high a rate, the taps that interpolate the last path add next to nothing.
    last_path = link._channel.max_delay(Frame(sample_rate=100 * rate)) * rate
    wanted = max(least, math.ceil(last_path - 0.1) + _TAILS, _SHORTEST_GUARD)
    margin = max(_CARRIER_ERROR, _CARRIER_ERROR_SHARE * rate)
    for length in range(wanted, least - 1, -1):
        for share in (1, 0.5, 0):
            covered = max(least, min(length, given.get("guard_len", length)))
            room = {
                "guard_len": max(length, math.ceil(pilots.max_delay * rate - 0.02)),
                "pilot_max_delay": covered / rate,
                "pilot_max_doppler": pilots.max_doppler + share * margin,
            }
            room = {key: value for key, value in room.items() if key not in given}
            if pilots.spacing:  # the margin is no reason for denser pilots than sim's
                yield room | {"pilot_spacing": pilots.spacing}
            yield room


def link_for_the_air(given: Mapping[str, Any]) -> Link:
    """Link(**given), whose default guard and pilots allow for a radio.

    A small frame gets what room it has, while it keeps half of its data.
    """
    check_sendable(with_defaults(checked(given)))
    plain = Link(**given)
    rooms = list(_rooms(plain, given))
    link = plain
    for room in rooms:
        with suppress(ValueError):
            roomy = plain.replace(**room)
            if 2 * roomy.bits_per_frame >= plain.bits_per_frame:
                link = roomy
                break
    sizes = rooms[0].keys() - {"pilot_spacing"}
    if any(link.settings[key] != rooms[0][key] for key in sizes):
        warn(
            "this frame is too small to leave a radio's pulse and carrier all their "
            "room, which may set an error floor: raise delay_bins and sample_rate"
        )
    return link
