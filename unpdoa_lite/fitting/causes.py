"""Why does the model fit badly? Try each repair on one trial, and name the one that works."""

from __future__ import annotations

import numpy as np

from .._base.checks import most_sources
from .._base.linalg import H, loaded_factor, row_power
from .._base.types import Array
from ..methods import robust
from ..methods.assessment import Assessment, shortfall_limit
from ..methods.default_search import SML, search
from ..methods.factor_analysis import factor_analysis
from ..methods.order import penalty
from ..methods.time_correlation import misfit
from ..methods.whitening import rough_lam
from ..model.view import View
from ..paper.apn import Problem, Solution
from .findings import RIVAL
from .notes import SENTENCES, in_degrees, sizes

CURED = 1e-4  # false alarms of the test that a repaired model must pass
PARTS = 4  # in which the recording is fitted, to see a source move


def cause(
    problem: Problem, Z: Array | None, found: Solution, N: Array, method: str, steered: bool
) -> str:
    """A sentence on the one trial of `problem`, whose snapshots (M, N) are `Z`; "" if none fits.

    `N` (1,) counts independent snapshots. A method other than SML may be the cause itself, so
    there only an offset is looked for. So may the start, if the caller `steered` the search for
    what was `found`.
    """
    K = found.u.shape[-1]
    if Z is not None and _has_offset(problem, Z, K):
        return SENTENCES["offset"]
    if not method.startswith("sml"):
        return ""
    if method == "sml-robust":  # its fit is to other, corrected data, and from two starts
        plain, at = search(problem, K, SML, thorough=False)
    elif steered:
        plain, at = search(problem, K, SML)
        if N * (at.physical_value - found.value) > RIVAL:
            return SENTENCES["not the top"].format(in_degrees(problem.view, plain.u[0]))
    else:
        plain, at = found, Assessment(problem, found.u, found.lam)
    if Z is not None and (ends := _track(at, Z, N)) is not None:
        return SENTENCES["moving"].format(in_degrees(problem.view, ends))

    fit, errors = robust.per_sensor(problem, plain, SML, N)
    repaired = Assessment(robust.corrected(problem, errors.gains), fit.u, fit.lam)
    bar = errors.value - N * K - penalty(K, problem.view, N)
    for more in range(K + 1, min(K + 2, most_sources(at.M, problem.n_snapshots)) + 1):
        richer = search(problem, more, SML, thorough=False)[1]
        worth = N * (richer.physical_value - more) - penalty(more, problem.view, N)
        if worth > bar and not misfit(richer, CURED, N):
            return SENTENCES["more"].format(more)
    if method == "sml-robust":  # it has tried the rest already
        return ""
    cured = not misfit(repaired, CURED, N)
    if cured and not errors.large:
        return SENTENCES["errors"].format(sizes(errors.deviation[0]))
    return SENTENCES["calibration"] if cured or _has_rank(problem, K, N) else ""


def _refit(view: View, Z: Array, K: int) -> tuple[Solution, Assessment]:
    """SML on snapshots (B, M, N) that have been checked as part of a longer recording."""
    R = Z.astype(complex) @ H(Z)
    Y = loaded_factor(R / row_power(Z.astype(complex)).mean() + 1e-14 * np.eye(len(R[0])))
    problem = Problem(Y, rough_lam(Y, Z.shape[-1], K), Z.shape[-1], view)
    return search(problem, K, SML, thorough=False)


def _has_offset(problem: Problem, Z: Array, K: int) -> bool:
    """Whether the channels have clear means, without which the model fits much better."""
    (M, N), mean = Z.shape, Z.mean(-1, keepdims=True, dtype=complex)
    unit = np.sqrt(row_power(Z.astype(complex)).mean() / N)
    hotelling = N * row_power(np.linalg.solve(problem.Y[0], mean / unit)).sum()
    if hotelling < M + 6 * np.sqrt(M) + 10 or (Z[:, :1] == Z).all():
        return False
    before, after = (_refit(problem.view, z[None], K)[1] for z in (Z, Z - mean))
    return bool(after.shortfall < before.shortfall / 2 or not after.misfit(CURED))


def _track(whole: Assessment, Z: Array, N: Array) -> Array | None:
    """Two places of a source that moves: it does if the parts fit much better than the whole,
    each with other angles, and far better than they do with the whole's angles."""
    view, (M, length) = whole.problem.view, (len(Z), Z.shape[-1] // PARTS)
    if N / PARTS < 2 * M:
        return None
    parts = Z[:, : PARTS * length].reshape(M, PARTS, length).swapaxes(0, 1)
    fit, at = _refit(view, parts, whole.K)
    chance = (M * M - at.n_fitted) / (2 * N / PARTS)
    if not at.shortfall.mean() - chance < whole.shortfall - min(whole.shortfall.item() / 2, 1):
        return None
    held = Assessment(at.problem, whole.u.repeat(PARTS, 0), fit.lam)
    if not N / PARTS * (at.value - held.value).sum() > 20 * whole.K * view.n_angles:
        return None
    apart = np.abs(view.difference(fit.u[..., None, None], fit.u)).min(-1)  # to the nearest source
    first, k, last = np.unravel_index(
        np.triu(apart.swapaxes(0, 1)).swapaxes(0, 1).argmax(), apart.shape
    )
    there = np.abs(view.difference(fit.u[last], fit.u[first, k])).argmin()
    return np.array([fit.u[first, k], fit.u[last, there]])


def _has_rank(problem: Problem, K: int, N: Array) -> bool:
    """Whether K sources explain the data on some array, by factor analysis, if it can tell."""
    M = problem.lam.shape[-1]
    if (M - K) ** 2 <= M or N < M:
        return False
    lam = np.exp(factor_analysis(problem.Y, problem.lam, K).x)
    e = np.linalg.svdvals(lam[..., None] * problem.Y)[0, K:] ** 2
    limit = shortfall_limit(M, M * M - (M - K) ** 2 + M, int(N.item()), CURED)
    return bool((e - 1 - np.log(e)).sum() < limit)
