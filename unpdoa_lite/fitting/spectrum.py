"""The entry point for the curve that a baseline scans."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._base import checks
from .._base.linalg import H, row_power
from .._base.types import Array
from ..methods.baselines import SPECTRA, weights
from ..methods.subarrays import smooth
from ..methods.whitening import rough_lam
from ..model import checked_data
from ..model.arrays import AnyArray
from .requirements import require, spare_snapshots


def spectrum(
    Z: ArrayLike,
    array: AnyArray,
    theta: ArrayLike,
    method: str = "bartlett",
    n_sources: int | None = None,
    *,
    exclude: ArrayLike = (),
    elevation: ArrayLike | None = None,
    smoothing: int | None = None,
) -> Array:
    """The spectrum (..., G) that a baseline scans, at the angles `theta` (G,).

    "bartlett" and "capon" give a power in the data's units. "music" and "fa-music" need
    `n_sources`, and give a pseudo-spectrum without units that is 1 or more. On a plane `theta`
    are azimuths, and `elevation`, 0 unless given, broadcasts with them: a column gives a map.
    `smoothing` is as in `estimate`.

    >>> from unpdoa_lite import paper_scenario
    >>> s = paper_scenario()
    >>> spectrum(s.simulate(10_000, rng=0), s.array, s.theta, "capon").round(1)
    array([1. , 0.6, 0.2])
    """
    checks.choice(method, "method", SPECTRA)
    if n_sources is None and "music" in method:
        raise ValueError(f"The {method} spectrum needs n_sources, the number of sources.")
    asked = 1 if n_sources is None else n_sources
    d = checked_data.from_snapshots(Z, array, exclude, asked, spare_snapshots(method, smoothing))
    K = d.n_sources
    require(method, d.array, K, smoothing)
    u = array.direction(*array.angles(theta, elevation))
    Y, N, seen = d.Y, d.n_snapshots, d.array
    if smoothing is not None:
        Y, N, seen = smooth(Y, N, seen, int(smoothing))
    Phi, gain = seen.steering(u.ravel()), np.abs(seen.gains) ** 2
    W, lam, _ = weights(method, Y, rough_lam(Y, N, K), N, K)
    power = row_power((H(W) @ Phi).mT)
    if method == "bartlett":
        result = d.unit[:, None] ** 2 * power / gain.sum() ** 2
    else:
        result = (d.unit**2 if method == "capon" else lam**2 @ gain)[:, None] / power
    return result.reshape(d.batch + (u.shape if np.ndim(theta) or u.size > 1 else ()))
