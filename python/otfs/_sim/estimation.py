# SPDX-License-Identifier: GPL-3.0-or-later
"""A link's estimator where it runs ahead of the frame receiver, which is then told."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._constellations import constellation_points
from .._estimation import Estimate, estimate_channel
from .._receiver import DetectorSettings, Received, function_name
from .._values import ComplexArray, Paths

Estimator = str | Callable[[Received], Any]


def estimated_channel(
    estimator: Estimator, detector: DetectorSettings, seen: ComplexArray
) -> tuple[Paths, list[float]]:
    """The paths, and the noise at each receive antenna, from the frame with the pilots.

    A user's function gets the standard estimate as `paths` and `noise_var`. It never sees
    the truth, so it cannot do better in a simulation than it would on the air.
    """
    pilots = detector.pilots
    assert pilots is not None
    found = estimate_channel(seen, pilots, plain_readout=estimator == "plain")
    if isinstance(estimator, str):
        return found.paths, found.noise_vars.tolist()
    points = constellation_points(detector.constellation)
    # It gets a copy, since the detector reads the frame after it.
    theirs = estimator(
        Received(seen.copy(), pilots.frame, found.paths, found.noise_var, pilots, points)
    )
    if isinstance(theirs, Estimate):
        theirs = theirs.paths, theirs.noise_vars
    elif isinstance(theirs, Paths):
        theirs = theirs, found.noise_var
    wanted = f"the estimator {function_name(estimator)} must return"
    return _checked(theirs, wanted, detector)


def _checked(
    answer: Any, wanted: str, detector: DetectorSettings
) -> tuple[Paths, list[float]]:
    is_pair = isinstance(answer, tuple | list) and len(answer) == 2
    if not is_pair or not isinstance(answer[0], Paths):
        raise ValueError(
            f"{wanted} an Estimate, Paths, or Paths and a noise variance, "
            f"not {type(answer).__name__}"
        )
    paths, noise = answer[0], np.ravel(answer[1])
    rx, tx = detector.rx_antennas, detector.tx_antennas
    if paths.gains.shape[:2] != (rx, tx):
        raise ValueError(
            f"{wanted} gains of the shape [{rx}, {tx}, path], "
            f"not {list(paths.gains.shape)}"
        )
    usable = noise.dtype.kind in "fiu" and (np.isfinite(noise) & (noise >= 0)).all()
    if not usable or noise.size not in (1, rx):
        raise ValueError(
            f"{wanted} one noise variance of 0 or more, or one for each receive antenna"
        )
    return paths, np.broadcast_to(noise.astype(float), rx).tolist()
