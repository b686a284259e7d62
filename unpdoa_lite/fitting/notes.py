"""The doubts about a fit, in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._base.types import Array
from ..model.checked_data import Data
from ..model.view import View
from .directions import Directions
from .findings import Findings, status

ASK_FOR_A_COUNT = " ud.count_sources estimates the number."
SENTENCES = {
    "runaway": "The fit diverged: the noise power of {} ran to zero, because the deterministic "
    'likelihood has no maximum. Use method="sml".',
    "collapsed": "The fit diverged: with so few snapshots the likelihood has no maximum, and the "
    "angles are not reliable. Use more snapshots or a smaller n_sources.",
    "merged": "Two angles merged, so the data do not show that many separate sources. Try a "
    "smaller n_sources." + ASK_FOR_A_COUNT,
    "misled": "Two angles merged. The start can cause that, so leave out start, theta0 and lam0. "
    "If they still merge, try a smaller n_sources." + ASK_FOR_A_COUNT,
    "few peaks": "The spectrum has too few peaks, so one angle is repeated. Try a smaller "
    'n_sources, or method="sml".',
    "unfinished": "Newton's method stopped before it converged. Raise max_iterations, or try a "
    "smaller n_sources.",
    "boundary": "The noise power of {} was estimated as zero.",
    "harmless": " That alone leaves the angles usable. It is common with few snapshots or an "
    "imperfectly calibrated array.",
    "misfit": "The model fits the data badly, so the angles may be off by more than their "
    "standard errors.",
    "unknown": " Check the order of the channels, the sensor positions and n_sources. Echoes, "
    "unequal gains and noise that the sensors share do this too.",
    "sector": " A source outside the sector can do this too.",
    "method": ' So can this method, for example on unequal noise: try method="sml".',
    "not the top": " This is not the highest maximum: the default search finds a much likelier one "
    "at {}. To get it, leave out start, theta0, lam0 and max_iterations.",
    "offset": " The cause is a constant offset in the channels. Unless that is a carrier at 0 Hz, "
    "take it out with remove_offset=True.",
    "moving": " The directions change during the recording, as between {}: a source moves, or "
    "sources take turns. Fit shorter pieces of it.",
    "more": " With n_sources={} it fits well, so there is probably another source, or an echo. "
    "If there cannot be, check the order of the channels.",
    "errors": " Small errors in the sensors' responses explain that: about {}. Use "
    'method="sml-robust", or calibrate the array with ud.calibrate.',
    "calibration": " The waves are there, but they do not reach the channels as this array would "
    "have it. Check the order of the channels and the sensor positions. If those are right, the "
    "channels need calibration: record one source at a known direction, and use ud.calibrate.",
    "large": "The responses are wrong by about {}, which is too much for this method, so the "
    "angles are not to be trusted. Check the order of the channels, the sensor positions and "
    "n_sources. If those are right, the channels need calibration: use ud.calibrate.",
    "leftover": "Errors of gain and phase that are the same in every direction do not explain "
    "these data. There may be more sources than n_sources, echoes, or misplaced sensors, and the "
    "standard errors allow only for the last.",
    "constant": "What was found at {} is a constant offset in the channels. Unless it is a "
    "carrier at 0 Hz, take it out with remove_offset=True.",
    "faint": "The channel of {} has far less power than the others and may be dead. If so, the "
    "angles are not to be trusted: leave it out with exclude={}.",
    "weak": "What was found at {} is no stronger than noise could make it. There may be fewer "
    "sources than n_sources." + ASK_FOR_A_COUNT,
    "blurred": "The angles {} are within their errors of each other and may be one source. Try a "
    "smaller n_sources.",
    "loose": "The data do not pin down {}: with nearly as many sources as sensors, unknown noise "
    "powers can stand in for a change of angle. Use more sensors or, if the noise is equal, "
    'method="dmlo".',
    "vague": "The data do not pin down {}: the standard error is over half a beamwidth. Use more "
    "snapshots, or a smaller n_sources.",
    "edge": "The fit stopped at the edge of the search, {}, so the source may lie beyond it. Try "
    "a wider sector= than this.",
    "endfire": "The fit stopped at endfire, {}, where an angle is poorly defined. Check the sensor "
    "spacing, and that this source is real.",
    "alias": "Aliasing: at this spacing the array cannot tell {} apart. Limit the search with "
    "sector=, or space the sensors under half a wavelength.",
    "rival": "A high sidelobe makes {} hard to tell apart in these data, and the standard error "
    "does not allow for that. Limit the search with sector=, or use more snapshots.",
    "lobes": "With correlated sources, half as many as the sensors or more, and high sidelobes, a "
    "wrong set of angles can fit well, and the search may have missed the best. Limit it with "
    "sector=, or use more sensors.",
    "not alone": "The reference holds more than one source, so the gains may be wrong. Record it "
    "with the others silent. If the other is a constant offset, use remove_offset=True.",
    "rough": "The reference fixes the phase of sensor {} (counting from 0) only to {:.0f} degrees. "
    "Use a louder source or more snapshots, or leave out a dead channel with exclude=.",
    "unexplained": "No number of sources explains these data, as happens with echoes or with noise "
    "that the sensors share. Only those that stand out from what is left over were counted, and "
    "there may be more{}.",
    "ceiling": "The count of {} is the largest that was tried, so it is not to be trusted. There "
    "may be more sources{}. But on real recordings MDL takes echoes and shared noise for "
    "sources: look at the spectrum, and choose n_sources yourself.",
}


def describe(
    f: Findings, method: str, found: Directions, d: Data, view: View, cause: str, steered: bool
) -> Iterator[tuple[Array, str]]:
    """Each doubt that applies: to which trials, and its sentence about the first of them.

    `cause` is what is known of the first trial that fits badly. `steered` is `Request.steered`.
    """
    trials: Any
    state, u, sensors = status(f), found.u, d.sensors
    vague = (found.spread > view.beamwidth / 2) & ~f.weak.any(-1, keepdims=True)
    if (trials := f.faint.any(-1)).any():  # first, because it would be the cause of the rest
        faint = sensors[f.faint[trials.argmax()]]
        yield (
            trials,
            SENTENCES["faint"].format(_names(faint), sorted([*d.excluded, *faint.tolist()])),
        )
    if (trials := f.diverged).any():
        key = "runaway" if method.startswith("dml") else "collapsed"
        yield trials, SENTENCES[key].format(_names(sensors[f.silent[trials.argmax()]]))
    if (trials := state == "merged").any():
        key = "misled" if steered else "merged"
        yield trials, SENTENCES[key if method.startswith(("sml", "dml")) else "few peaks"]
    if (trials := state == "max_iterations").any():
        yield trials, SENTENCES["unfinished"]
    if (trials := state == "boundary").any():
        b = trials.argmax()
        text = SENTENCES["boundary"].format(_names(sensors[f.silent[b]]))
        yield trials, text + SENTENCES["harmless"] * (not f.faint[b].any() and not vague[b].any())
    if f.misfit.any() and method == "sml-robust" and not cause:
        yield f.misfit, SENTENCES["leftover"] + SENTENCES["sector"] * (not view.whole)
    elif f.misfit.any():
        text = SENTENCES["misfit"] + (cause or SENTENCES["unknown"])
        text += SENTENCES["sector"] * (not view.whole)
        yield f.misfit, text + SENTENCES["method"] * (not cause and not method.startswith("sml"))

    M, K = len(sensors), u.shape[-1]
    crowded = method.startswith("sml") and (M - K) ** 2 < 2 * M
    blurred = found.blurred & ~(f.weak | (vague & crowded)).any(-1, keepdims=True)
    for key, sources in [
        ("loose", vague) if crowded else ("vague", vague & ~blurred),
        ("weak", f.weak),
        ("blurred", blurred),
        ("endfire" if view.whole else "edge", view.at_edge(u)),
    ]:
        if sources.any():
            trials = sources.any(-1)
            b = trials.argmax()
            yield trials, SENTENCES[key].format(in_degrees(view, u[b, sources[b]]))

    # An alias counts if it is in view, or if the angle's error could carry it there.
    contested, aliases = ~np.isnan(f.rival), u[..., None] + view.repeats
    margin = np.fmin(2 * found.spread, view.du)[..., None]
    if aliases.size and (seen := np.abs(view.inside(aliases) - aliases) <= margin).any():
        b, k, which = np.argwhere(seen)[0]
        trials, pair = seen.any((1, 2)), np.array([u[b, k], aliases[b, k, which]])
        contested[trials] = False
        yield trials, SENTENCES["alias"].format(in_degrees(view, pair))
    if (trials := contested.any(-1)).any():
        b, k = np.argwhere(contested)[0]
        pair = np.array([u[b, k], view.fold(f.rival[b, k])])
        yield trials, SENTENCES["rival"].format(in_degrees(view, pair))
    if f.lobes.any():
        yield f.lobes, SENTENCES["lobes"]
    if (trials := f.constant.any(-1)).any():
        yield trials, SENTENCES["constant"].format(in_degrees(view, u[f.constant][:1]))


def in_batch(trials: Array, text: str, batch: tuple[int, ...]) -> str:
    """A note, and for a batch the trials (B,) that it applies to."""
    where = f"In {trials.sum()} of {len(trials)} trials, such as trial {trials.argmax()}: "
    return where + text if batch else text


def _names(sensors: Array) -> str:
    return f"sensor{'s' * (len(sensors) > 1)} {', '.join(map(str, sensors))} (counting from 0)"


def sizes(deviation: Array) -> str:
    """Errors of gain (nepers) and phase (radians), as part of a sentence."""
    gain, phase = 20 * np.log10(np.e) * deviation[0], np.degrees(deviation[1])
    return f"{phase:.1f} degrees in phase and {gain:.2f} dB in gain"


def in_degrees(view: View, u: Array) -> str:
    """Some directions, as part of a sentence."""
    theta, elevation = view.angles(u)
    if elevation is None:
        return " and ".join(f"{a:z.1f}" for a in np.degrees(theta)) + " degrees"
    pairs = (f"({a:z.1f}, {e:z.1f})" for a, e in np.degrees([theta, elevation]).T)
    return " and ".join(pairs) + " degrees (azimuth, elevation)"
