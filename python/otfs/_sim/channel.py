# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's channel, to and from its settings. A profile of None is plain AWGN."""

import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from .._profile.profile import Profile
from .._profile.table import Table, standard_tables
from .._values import Paths

AWGN = "awgn"
PROFILE_OPTIONS = (
    "speed",
    "carrier",
    "spectrum",
    "on_grid",
    "delay_spread",
    "k_factor_db",
    "tx_correlation",
    "rx_correlation",
)


def make_profile(settings: dict[str, Any]) -> Profile | None:
    """The profile that the settings ask for."""
    channel = settings["channel"]
    options = {key: settings[key] for key in PROFILE_OPTIONS if settings[key] is not None}
    if not isinstance(channel, str | os.PathLike | Profile):
        raise ValueError(f"channel must be a name, a file or a Profile, not {channel!r}")
    if isinstance(channel, Profile):
        return Profile(channel._source, **channel._options | options)
    name = channel.strip().lower() if isinstance(channel, str) else ""
    if name == AWGN:
        if options:
            raise ValueError(f"{min(options)} needs a fading channel, not {AWGN}")
        return None
    if name in map(str.lower, standard_tables()):
        return Profile(name, **options)
    if not Path(channel).exists():
        raise ValueError(
            f"channel must be {AWGN}, {', '.join(standard_tables())} or a CSV or JSON "
            f"file, and there is no file {os.fspath(channel)!r}"
        )
    return Profile.load(channel, **options)


def profile_settings(profile: Profile | None) -> dict[str, Any]:
    """Settings for JSON. They hold a user's table itself, as its file may change."""
    if profile is None:
        return {"channel": AWGN, **dict.fromkeys(PROFILE_OPTIONS), "channel_table": None}
    table = profile._source
    stored = {
        "delays": list(table.delays),
        "powers": list(table.powers),
        "k_factors": [k if math.isfinite(k) else "inf" for k in table.k_factors],
        "doppler_shares": table.doppler_shares and list(table.doppler_shares),
    }
    standard = table == standard_tables().get(profile.name)
    return {
        "channel": profile.name,
        **profile._options,
        "channel_table": None if standard else stored,
    }


def stored_profile(name: str, stored: dict[str, Any]) -> Profile:
    """The profile of a table that profile_settings() stored."""
    shares = stored["doppler_shares"]
    table = Table(
        name=name,
        delays=tuple(map(float, stored["delays"])),
        powers=tuple(map(float, stored["powers"])),
        k_factors=tuple(map(float, stored["k_factors"])),
        doppler_shares=shares and tuple(map(float, shares)),
    )
    return Profile(table)


def awgn_paths(tx_antennas: int, rx_antennas: int) -> Paths:
    """Each receive antenna hears one transmit antenna, at the power of all of them."""
    if rx_antennas < tx_antennas:
        raise ValueError(
            f"over {AWGN}, rx_antennas must be at least tx_antennas ({tx_antennas})"
        )
    gains = np.eye(tx_antennas)[np.arange(rx_antennas) % tx_antennas, :, None]
    return Paths([0.0], [0.0], gains * math.sqrt(tx_antennas))
