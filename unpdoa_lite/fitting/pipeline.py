"""The road from checked data to a `Fit`: start, Newton, findings, and back to the data's units."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._base.linalg import H, inverse, repeated
from .._base.rows import Rows, join
from .._base.types import Array
from ..methods import baselines, robust, time_correlation
from ..methods.assessment import Assessment
from ..methods.default_search import search
from ..model.bounds import information
from ..model.checked_data import Data
from ..paper import apn
from ..paper.apn import Newton, Problem, Solution
from .causes import cause
from .directions import Directions
from .findings import Findings, examine, faint_sensors, status
from .fit import Fit, History
from .notes import SENTENCES, describe, in_batch, sizes


@dataclass(frozen=True)
class Request:
    """What to fit, checked. A baseline has no `newton`; `u` and `lam` are a start, if given."""

    K: int
    method: str
    newton: Newton | None
    smoothing: int | None
    u: Array | None
    lam: Array | None
    history: bool
    explain: bool

    @property
    def steered(self) -> bool:
        """Whether the caller chose where Newton's method starts, or cut it short."""
        newton = self.newton or Newton()
        short = newton.max_iterations < Newton.max_iterations
        return self.u is not None or self.lam is not None or newton.paper or short


@dataclass
class Summary(Rows):
    """What a `Fit` needs beside the solution and the findings."""

    source_covariance: Array  # (B, K, K)
    covariance: Array  # (B, dK, dK), of the view's coordinates
    independent: Array  # (B,): the snapshots that a test on the noise can count on
    deviation: Array  # (B, 2): the size of the gain and phase errors that were allowed for
    large: Array  # (B,): whether they are too large for that


def run(d: Data, problem: Problem, request: Request) -> Fit:
    """Fit every trial."""
    parts = [_fit(d, problem[rows], request, rows) for rows in problem.chunks()]
    solution, findings, summary = (join(list(column)) for column in zip(*parts, strict=True))
    void = findings.merged | findings.diverged
    found = Directions.of(problem.view, solution.u, summary.covariance, void)

    notes, doubtful = list(d.notes), np.full(len(void), bool(d.notes))
    why = _cause(d, problem, request, solution, findings, summary)
    doubts = list(describe(findings, request.method, found, d, problem.view, why, request.steered))
    if (large := summary.large).any():
        doubts.append((large, SENTENCES["large"].format(sizes(summary.deviation[large][0]))))
    for trials, text in doubts:
        doubtful |= trials
        notes.append(in_batch(trials, text, d.batch))

    state, method, newton = status(findings), request.method, request.newton
    gain_error, phase_error = summary.deviation.T if method == "sml-robust" else (None, None)
    return Fit(
        method=method,
        theta=_shaped(d, found.theta),
        stderr=_shaped(d, found.stderr),
        elevation=_shaped(d, found.elevation),
        elevation_stderr=_shaped(d, found.elevation_stderr),
        lam=_shaped(d, solution.lam / d.unit[:, None]),
        source_covariance=_shaped(d, summary.source_covariance * d.unit[:, None, None] ** 2),
        log_likelihood=_shaped(d, _in_units(d, method, solution.value)),
        iterations=_shaped(d, solution.iterations),
        status=_shaped(d, state) if d.batch else state.item(),
        doubtful=_shaped(d, doubtful),
        notes=tuple(notes),
        sensors=d.sensors,
        history=_history(d, problem, solution, newton) if request.history and newton else None,
        independent_snapshots=_shaped(d, summary.independent),
        gain_error=_shaped(d, gain_error),
        phase_error=_shaped(d, phase_error),
    )


def _solve(problem: Problem, request: Request, rows: Array) -> tuple[Solution, Assessment]:
    K, newton = request.K, request.newton
    u, lam = (None if a is None else a[rows] for a in (request.u, request.lam))
    if newton is None:
        solution = baselines.solve(request.method, problem, K, request.smoothing)
    elif u is None and not newton.paper:
        return search(problem, K, newton, lam)
    else:
        solution = apn.solve(problem, K, newton, u, lam)
    return solution, Assessment(problem, solution.u, solution.lam)


def _fit(
    d: Data, problem: Problem, request: Request, rows: Array
) -> tuple[Solution, Findings, Summary]:
    """Solve some trials, and work out what is to be said of them."""
    (B, M), newton, view = problem.lam.shape, request.newton, problem.view
    Z, cost = d.snapshots(rows), newton.cost if newton else None
    fits_noise = cost in ("sml", "dml") or request.method == "fa-music"
    solution, at = _solve(problem, request, rows)
    if M == 2 and cost == "sml":
        solution, at = _two_sensors(problem, solution, at)
    rho = time_correlation.noise_correlation(problem, Z, request.K)
    N_noise, N = time_correlation.for_noise(problem, rho), time_correlation.for_angles(at, Z, rho)

    errors, seen = None, problem
    if newton and request.method == "sml-robust":
        solution, errors = robust.solve(problem, solution, newton, N.min(-1))
        seen = robust.corrected(problem, errors.gains)
        at = Assessment(seen, solution.u, solution.lam)
    findings = examine(seen, solution, at, cost, fits_noise, N_noise, Z, d.unit[rows])

    Rs, model = at.source_covariance, "stochastic" if fits_noise else "equal noise"
    if problem.n_snapshots <= request.K:  # too few to say that the signals are Gaussian
        S = inverse(at.p.U) @ at.p.QY
        F = information(view, solution.u, S @ H(S), at.lam, "deterministic")
    else:
        F = information(view, solution.u, Rs, at.lam, model)
    root = np.sqrt(repeated(N, view.n_angles, -1))[..., None]
    covariance = inverse(F * root * root.mT)
    summary = Summary(Rs, covariance, N_noise, np.zeros((B, 2)), np.zeros(B, bool))
    Rs[findings.merged] = np.nan
    if cost is None:
        solution = replace(solution, value=np.where(findings.merged, np.nan, at.value))
    if not fits_noise:  # one level for all sensors: the one that suits the residual
        solution = replace(solution, lam=at.lam)
    if errors is not None:  # back from the corrected data to the data themselves
        size = np.abs(errors.gains)
        solution.lam, solution.value = (
            solution.lam / size,
            solution.value - 2 * np.log(size).sum(-1),
        )
        summary.covariance += errors.added
        summary.deviation, summary.large = errors.deviation, errors.large
        findings.faint = (errors.large | findings.misfit)[:, None] & faint_sensors(problem)
    return solution, findings, summary


def _two_sensors(
    problem: Problem, solution: Solution, at: Assessment
) -> tuple[Solution, Assessment]:
    """Two sensors fix the angle, the phase of R₀₁, but hardly how the noise divides between them.

    So where one share ran to zero, that says nothing of the sensor, and the noise is divided
    equally instead. A channel that may be dead keeps its share, and with it its note.
    """
    zero: Any = (at.silent | problem.at_ceiling(solution.lam)).any(-1)
    zero &= ~faint_sensors(problem).any(-1)
    if not zero.any():
        return solution, at
    at = Assessment(problem, solution.u, np.where(zero[:, None], 1, solution.lam))
    solution.lam[zero], solution.value[zero] = at.lam[zero], at.value[zero]
    return solution, at


def _cause(
    d: Data, problem: Problem, request: Request, solution: Solution, f: Findings, summary: Summary
) -> str:
    """Why the first trial that fits badly does so, unless a faint channel says it already."""
    b = f.misfit.argmax(0, keepdims=True)
    if not (request.explain and f.misfit[b]) or f.faint[b].any():
        return ""
    Z, N = None if d.Z is None else d.Z[b.item()], summary.independent[b]
    return cause(problem[b], Z, solution[b], N, request.method, request.steered)


def _history(d: Data, problem: Problem, solution: Solution, newton: Newton) -> History:
    """Repeat the Newton run that gave the fit, and record it."""
    steps = apn.climb(problem, solution.u0, solution.lam0, newton, record=True)[1]
    u, lam, value = (np.stack(a) for a in zip(*steps, strict=True))
    view, u = problem.view, problem.view.fold(u)
    theta, elevation = view.angles(np.take_along_axis(u, view.order(u[-1:]), -1))
    if newton.cost == "dmlo":
        lam = np.broadcast_to(solution.lam, lam.shape)
    series = (theta, lam / d.unit[:, None], _in_units(d, newton.cost, value), elevation)
    return History(*(_shaped(d, a if a is None else a.swapaxes(0, 1)) for a in series))


def _in_units(d: Data, method: str, value: Array) -> Array:
    """A cost per snapshot on the scaled data, as the paper's cost on the data themselves."""
    if method == "dmlo":
        return d.n_snapshots * value * d.unit**2
    return d.n_snapshots * (value - 2 * len(d.sensors) * np.log(d.unit))


def _shaped(d: Data, a: Array | None) -> Any:
    """One row for each trial, back in the batch axes of the data."""
    return a if a is None else a.reshape(d.batch + a.shape[1:])[()]
