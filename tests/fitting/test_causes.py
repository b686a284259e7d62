"""A bad fit names its cause, and following the advice gives the right angle."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import unpdoa_lite as ud
from tests.simulation import gauss, response, with_errors

ARRAY = ud.ula(6)
CAUSES = [
    "constant offset",
    "not the highest maximum",
    "directions change",
    "it fits well",
    "Small errors",
    "need calibration",
]
PHASES = np.exp(1j * np.radians([0, 100, -60, 170, 40, -120]))[:, None]
seeds = pytest.mark.parametrize("seed", range(3))


def record(degrees, seed=0, N=400, array=ARRAY, channels=1):
    rng = np.random.default_rng(seed)
    waves = response(array.positions, np.radians(degrees)) @ gauss(rng, len(degrees), N)
    return channels * (waves + 0.1 * gauss(rng, array.n_sensors, N))


def named(Z, K=1, method="sml", array=ARRAY, **options):
    notes = " ".join(ud.estimate(Z, array, K, method, warn=False, **options).notes)
    return [cause for cause in CAUSES if cause in notes]


@seeds
@pytest.mark.parametrize("method", ["sml", "music", "sml-robust"])
@pytest.mark.parametrize("offset", [2 - 1j, 0.5 * PHASES])
def test_an_offset(offset, method, seed):
    Z = record([25], seed) + offset
    assert named(Z, 1, method) == ["constant offset"]
    assert_allclose(ud.estimate(Z, ARRAY, 1, method, remove_offset=True).theta_deg, 25, atol=0.2)


def test_an_offset_that_passes_for_a_source_at_broadside():
    assert named(record([25]) + 2, 2) == ["constant offset"]
    assert named(record([0, 25]), 2) == []
    assert ud.count_sources(record([25]) + 2, ARRAY, remove_offset=True).n_sources == 1


@seeds
@pytest.mark.parametrize("span", [4, 40])
def test_a_source_that_moves(span, seed):
    rng, path = np.random.default_rng(seed), np.linspace(10, 10 + span, 800)
    Z = response(ARRAY.positions, np.radians(path)) * gauss(rng, 800) + 0.1 * gauss(rng, 6, 800)
    assert named(Z) == ["directions change"]
    ends = re.search(
        r"between (\S+) and (\S+) deg", str(ud.estimate(Z, ARRAY, 1, warn=False).notes)
    )
    assert_allclose(np.array(ends.groups(), float), path[[100, 700]], atol=span / 10)
    assert_allclose(ud.estimate(Z[:, :20], ARRAY, 1).theta_deg, path[10], atol=0.6)


@seeds
def test_a_source_too_few(seed):
    assert named(record([-30, 25], seed)) == ["it fits well"]
    assert named(record([-30, 0, 25], seed), 2) == ["it fits well"]


@seeds
@pytest.mark.parametrize("degrees", [[-22], [-22, 30]])
def test_channels_that_need_calibration(degrees, seed):
    Z, K = record(degrees, seed, channels=PHASES), len(degrees)
    assert named(Z, K) == ["need calibration"]
    array = ud.calibrate(record([0], 9, 4000, channels=PHASES), ARRAY, 0)
    assert_allclose(ud.estimate(Z, array, K).theta_deg, degrees, atol=0.2)


@seeds
def test_small_errors(seed):
    s = ud.Scenario.from_snr(ud.ula(8), np.radians([-10, 25]), 20, 20)
    (Z,) = with_errors(s, 400, 1, 3, 0.5, seed=seed)
    assert named(Z, 2, array=s.array) == ["Small errors"]
    fit = ud.estimate(Z, s.array, 2, "sml-robust")
    assert (np.abs(fit.theta - s.theta) < 3 * fit.stderr).all()


def test_one_degree_of_phase_error_seldom_passes_in_silence():
    s = ud.Scenario.from_snr(ud.ula(8), np.radians([-10, 25]), 20, 20)
    fit = ud.estimate(with_errors(s, 200, 100, 1, 0), s.array, 2, warn=False)
    assert fit.doubtful.mean() > 0.7


def test_what_cannot_be_told_apart_gets_the_general_sentence():
    rng = np.random.default_rng(0)
    Z = record([25]) + 0.3 * gauss(rng, 6, 6) @ gauss(rng, 6, 400)
    assert named(Z) == []
    with pytest.warns(ud.DOAWarning, match="Check the order of the channels"):
        ud.estimate(Z, ARRAY, 1)


def gappy(fill):
    Z = np.ma.array(record([-35]))
    for m in range(6):
        Z[m, 50 * m : 50 * m + 10] = 1e3
        Z[m, 50 * m : 50 * m + 10] = fill
    return Z


GAPS = {
    "NaN": gappy(np.nan).data,
    "infinite": gappy(np.inf).data,
    "masked": gappy(np.ma.masked),
    "masked rows in a list": list(gappy(np.ma.masked)),
    "masked rows in a tuple in a list": [tuple(gappy(np.ma.masked))],
    "masked numbers in lists": [list(row) for row in gappy(np.ma.masked)],
}


@pytest.mark.parametrize("Z", GAPS.values(), ids=GAPS)
def test_gaps(Z):
    with pytest.raises(ValueError, match="340 whole snapshots with drop_gaps=True.$"):
        ud.estimate(Z, ARRAY, 1)
    fit = ud.estimate(Z, ARRAY, 1, drop_gaps=True)
    assert_allclose(fit.theta_deg, -35, atol=0.2)
    assert fit.independent_snapshots == 340


def test_gaps_beside_a_channel_that_is_missing_altogether():
    Z = gappy(np.nan).data
    Z[2] = np.nan
    with pytest.raises(ValueError, match=r"exclude=\[2\] with drop_gaps=True"):
        ud.estimate(Z, ARRAY, 1, drop_gaps=True)
    assert_allclose(ud.estimate(Z, ARRAY, 1, exclude=[2], drop_gaps=True).theta_deg, -35, atol=0.2)


def test_nested_masks_count_in_every_argument():
    hidden = np.ma.array([0.5, 1.0], mask=[0, 1])
    for call in (
        lambda: ud.PlanarArray([[0, 0], [1, 0], hidden]),
        lambda: ud.estimate_from_covariance([np.ma.array([1, 0.5]), hidden], ud.ula(2), 1, 9),
        lambda: ARRAY.response([hidden]),
    ):
        with pytest.raises(ValueError, match="masked"):
            call()


@pytest.mark.parametrize("gain", [1, 0.9, 0.5])
def test_two_sensors_give_the_phase_of_their_correlation_and_no_word_of_zero_noise(gain):
    pair = ud.ula(2)
    Z = np.stack([record([30], seed, array=pair, channels=[[1], [gain]]) for seed in range(30)])
    fit = ud.estimate(Z, pair, 1)
    assert_allclose(
        np.pi * np.sin(fit.theta[:, 0]), np.angle(np.vecdot(Z[:, 0], Z[:, 1])), atol=1e-5
    )
    assert (fit.status == "converged").all()
    assert (np.abs(fit.theta_deg - 30) < 3.5 * fit.stderr_deg).all()


@pytest.mark.parametrize(("correlation", "warned"), [(0.95, True), (0, False)])
def test_many_coherent_sources_on_distant_subarrays_are_doubted(correlation, warned):
    array = ud.LinearArray([0, 0.5, 1, 12, 12.5, 13])
    Rs = correlation + (1 - correlation) * np.eye(3)
    Z = ud.Scenario.from_snr(array, [-0.6, 0.1, 0.7], 30, 0, Rs).simulate(100, rng=0)
    assert ("may have missed" in str(ud.estimate(Z, array, 3, warn=False).notes)) == warned


def two_loud_sensors(seed):
    array, rng = ud.ula(10), np.random.default_rng([seed, 1])  # not the stream of `record`
    Z = record([-20, 25], seed, array=array)
    Z[:2] += 30 * gauss(rng, 2, 400)
    return Z, array


@seeds
def test_angles_that_merge_from_the_papers_start_are_not_blamed_on_the_data(seed):
    Z, array = two_loud_sensors(seed)
    with pytest.warns(ud.DOAWarning, match="merged. The start can cause that"):
        ud.estimate(Z, array, 2, start="paper")
    assert_allclose(ud.estimate(Z, array, 2).theta_deg, [-20, 25], atol=0.2)


def test_the_papers_start_below_its_threshold_is_not_blamed_on_the_array():
    s = ud.paper_scenario(-2)
    notes = [
        named(s.simulate(100, rng=seed), 3, array=s.array, start="paper") for seed in range(30)
    ]
    assert {cause for causes in notes for cause in causes} == {"not the highest maximum"}


@seeds
@pytest.mark.parametrize("method", ["sml", "sml-alt"])
@pytest.mark.parametrize(
    "options",
    [{"theta0": [-0.9, 0.44]}, {"theta0": [-0.2, 0.3], "max_iterations": 1}],
    ids=["a wrong start", "cut short"],
)
def test_a_search_that_went_astray_is_not_blamed_on_the_array(options, method, seed):
    Z, array = two_loud_sensors(seed)
    notes = " ".join(ud.estimate(Z, array, 2, method, warn=False, **options).notes)
    assert [cause for cause in CAUSES if cause in notes] == ["not the highest maximum"]
    offered = re.search(r"likelier one at (\S+) and (\S+) deg", notes).groups()
    assert_allclose(np.array(offered, float), [-20, 25], atol=0.2)
    assert_allclose(ud.estimate(Z, array, 2, method).theta_deg, [-20, 25], atol=0.2)


@seeds
def test_a_start_near_the_top_does_not_hide_the_real_cause(seed):
    Z = record([25], seed, channels=np.exp(0.05j * np.angle(PHASES)))
    assert named(Z, theta0=[0.4]) == ["Small errors"]
