# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel estimation on NumPy arrays."""

import dataclasses
import functools
import warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import otfs_python
from ._checks import instance, numeric
from ._engines import engines
from ._shapes import count_antennas
from ._values import ComplexArray, Frame, Paths, Pilots

_NO_PATHS = Paths([], [], [])


@dataclasses.dataclass(frozen=True, eq=False)
class Estimate:
    """What `estimate_channel` found. Detect with `noise_var + error_var`.

    If the receive antennas differ in gain or noise, detect with `noise_vars`.
    """

    paths: Paths
    """With the t = 0 of the frame that held the pilots."""
    noise_var: float
    """Of each bin, as the mean over the receive antennas."""
    error_var: float
    """The power that the error of `paths` adds to each bin of the data frames."""
    response: ComplexArray
    """[rx, tx, doppler, delay] around each pilot, with zero Doppler in the middle row."""
    # Not arguments, so that dataclasses.replace() leaves them behind with the old values.
    _source: tuple[ComplexArray, Pilots] | None = dataclasses.field(
        default=None, init=False, repr=False
    )
    _noise_vars: tuple[float, ...] = dataclasses.field(default=(), init=False, repr=False)

    @property
    def noise_vars(self) -> NDArray[np.float64]:
        """[rx]: `noise_var + error_var` at each receive antenna."""
        alike = [self.noise_var + self.error_var] * len(self.paths.gains)
        return np.array(self._noise_vars or alike)

    @functools.cached_property
    def scatterers(self) -> Paths:
        """The few physical paths, strongest first, with the t = 0 of `paths`.

        They are fitted when first read. An Estimate that you made gives its `paths`.
        """
        if self._source is None:
            return self.paths
        seen, pilots = self._source
        found = engines.get(_estimator, pilots, len(self.response), False).scatterers(
            seen
        )
        if found is None:
            raise ValueError("scatterers need pilots of kind 'embedded' or 'frame'")
        return Paths._wrap(found)


def _estimator(pilots: Pilots, rx_antennas: int, plain: bool) -> otfs_python.Estimator:
    return otfs_python.Estimator(pilots._native, rx_antennas, plain)


def estimate_channel(
    seen: ArrayLike, pilots: Pilots, *, plain_readout: bool = False
) -> Estimate:
    """Finds the paths and the noise in the demodulated frame that holds the pilots.

    Paths from a pilot frame, on the grid or off it, hold for later frames once `advanced`
    to them; a RuntimeWarning says when they will not. Those from a frame's own pilots are
    a comb of Doppler lines that holds for their own frame only.

    `plain_readout` reads a pilot frame as Section V of the paper does: every bin of the
    response is a path, with no threshold and no fit.
    """
    given = numeric("seen", seen, np.complex64)
    antennas = count_antennas(
        "seen", given, instance("pilots", pilots, Pilots).frame.seen_shape
    )
    paths, noise_var, error_var, noise_vars, response, unreliable = engines.get(
        _estimator, pilots, antennas, bool(plain_readout)
    ).estimate(given)
    if unreliable:
        warnings.warn(otfs_python.UNRELIABLE_ESTIMATE, RuntimeWarning, stacklevel=2)
    found = Estimate(Paths._wrap(paths), noise_var, error_var, response)
    # The caller may reuse its array before it reads the scatterers.
    vars(found).update(_source=(given.copy(), pilots), _noise_vars=tuple(noise_vars))
    return found


def channel_error(frame: Frame, paths: Paths, other: Paths | None = None) -> float:
    """||H - H_other||_F^2 / (delay_bins * doppler_bins), over all antenna pairs.

    Without `other`, that is the energy of the channel.
    """
    return otfs_python.channel_error(
        instance("frame", frame, Frame)._native,
        instance("paths", paths, Paths)._native,
        (_NO_PATHS if other is None else instance("other", other, Paths))._native,
    )
