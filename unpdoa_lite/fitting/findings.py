"""The ways in which a fit can go wrong, as flags for each trial, and the status they give it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.checks import correlation
from .._base.linalg import diag, row_power
from .._base.rows import Rows
from .._base.types import Array
from ..methods.assessment import FALSE_ALARM, SMALL_SHORTFALL, Assessment
from ..methods.response_errors import GUESS, posterior
from ..methods.time_correlation import misfit
from ..paper.apn import Newton, Problem, Solution, refine

CLEAR = 11.0  # log-likelihood that chance gives to errors of gain and phase about as seldom
WEAK = 7.0  # log-likelihood that noise alone seldom gives a source, wherever it is placed
RIVAL = 5.0  # log-likelihood by which another lobe must trail: it is then under 1% as likely


@dataclass
class Findings(Rows):
    """Flags for B trials, which `status` and `notes.describe` put into words."""

    merged: Array  # (B,)
    diverged: Array  # (B,)
    unfinished: Array  # (B,)
    silent: Array  # (B, M): sensors whose noise power went to zero
    misfit: Array  # (B,)
    faint: Array  # (B, M): sensors with far less power than the others, which the model fails
    weak: Array  # (B, K)
    rival: Array  # (B, K): the u of another lobe that fits almost as well or better, or NaN
    lobes: Array  # (B,): whether a wrong set of lobes could fit as well
    constant: Array  # (B, K): sources that are really an offset in the channels


def examine(
    problem: Problem,
    solution: Solution,
    at: Assessment,
    cost: str | None,
    fits_noise: bool,
    N: Array,
    Z: Array | None,
    unit: Array,
) -> Findings:
    """Look for each way in which a fit can go wrong. A baseline has no `cost`.

    `N` (B,) counts the independent snapshots behind a test on the noise. `Z` and `unit` are the
    trials' snapshots and units, as in `Data`.
    """
    merged, own = problem.view.merged(solution.u), at  # for DML, `at` becomes SML's
    capped = problem.at_ceiling(solution.lam)
    diverged: Any
    if cost == "dml":
        silent, diverged, sound = capped, capped.any(-1), ~merged
        # Its noise powers are wrong on any data, so judge the model by SML's.
        nearby = refine(problem, solution.u, problem.lam, Newton(tolerance=1e-4))
        at = Assessment(problem, nearby.u, nearby.lam)
    else:
        silent = fits_noise & (capped | at.silent)
        diverged = at.collapsed & ~merged & (cost == "sml")
        sound = ~(merged | diverged)
    bad = sound & misfit(at, 1e-3, N)
    if bad.any():
        gross = misfit(at, FALSE_ALARM, N) & (at.shortfall > SMALL_SHORTFALL)
        if cost == "sml" and len(rows := np.flatnonzero(bad & ~gross)):
            gross[rows] = _errors_matter(problem[rows], at.u[rows], at.lam[rows], N[rows])
        bad &= gross
    worth = N[:, None] / problem.n_snapshots
    weak = sound[:, None] & (worth * at.evidence < WEAK)
    faint = np.zeros_like(silent)
    if (suspect := bad[:, None] | (silent & (cost != "dml"))).any():
        faint = suspect & faint_sensors(problem)
    rival = np.where(sound[:, None] & ~weak & (worth * at.rivals[1] < RIVAL), at.rivals[0], np.nan)
    lobes = ~merged & (cost is not None and _crowded_and_coherent(own))
    unfinished, constant = ~solution.converged, _is_offset(own, Z, unit, ~(merged | bad))
    return Findings(merged, diverged, unfinished, silent, bad, faint, weak, rival, lobes, constant)


def _crowded_and_coherent(at: Assessment) -> Array:
    """So many coherent sources leave too little over for a wrong set of lobes to fit badly."""
    problem = at.problem
    if at.M > 2 * at.K or problem.view.uniform:
        return np.zeros(len(at.u), bool)
    Rs = correlation(np.nan_to_num(at.source_covariance))
    return (np.abs(np.triu(Rs, 1)) > 0.8).any((1, 2)) & (problem.view.sidelobe(problem.lam) != 0)


def _is_offset(at: Assessment, Z: Array | None, unit: Array, fits: Array) -> Array:
    """An offset that is the same in every channel fits as well as a source does, at u = 0.

    Only the snapshots of trials whose model `fits` (B,) are read.
    """
    found = fits[:, None] & (np.abs(at.u) < 0.1 * at.problem.view.beamwidth)
    if Z is None or Z.shape[-1] < 16 or not (rows := found.any(-1)).any():
        return np.zeros_like(found)
    offset = np.abs(Z[rows].mean((1, 2), dtype=complex) / unit[rows])[:, None] ** 2
    found[rows] &= np.abs(offset / diag(at.source_covariance[rows]).real - 1) < 0.2
    return found


def faint_sensors(problem: Problem) -> Array:
    """The channels (B, M) with far less power than the others, once known gains are allowed for."""
    power = row_power(problem.Y) / np.abs(problem.view.array.gains) ** 2
    return power < 0.05 * np.median(power, -1, keepdims=True)


def _errors_matter(problem: Problem, u: Array, lam: Array, N: Array) -> Array:
    """Whether errors of gain and phase are clear, and at least double the variance of an angle.

    Aimed at them alone, this sees much smaller errors than the test of fit does.
    """
    B, M = lam.shape
    top = posterior(problem, u, lam, N, np.zeros((B, 2 * M)), np.full((B, 2), GUESS))
    return (top.gain > CLEAR) & (diag(top.covariance) > 2 * diag(top.ideal)).any(-1)


def status(f: Findings) -> Array:
    """The gravest finding in each trial."""
    result = np.full(len(f.merged), "converged", dtype="U14")
    result[f.silent.any(-1)] = "boundary"
    result[f.unfinished] = "max_iterations"
    result[f.merged] = "merged"
    result[f.diverged] = "diverged"
    return result
