import numpy as np
import pytest
from sklearn.decomposition import PCA

from clareira.core.base.errors import UserError
from clareira.core.rules.program import ProgramRule
from clareira.core.rules.published import PublishedRule
from clareira.core.rules.robust import RobustRule
from clareira.core.rules.vectors import ChangeVectors, Evidence, spherical

NAMES = ("ndvi", "mean_swir1", "entropy_pc1")
CLEARING, FLOOD, REGROWTH = (-35, 30, 0), (-70, -45, 0), (30, -25, 0)


def cloud(*changes, noise=(1.5, 1.5, 1.5), deviation=3.0, count=120, seed=0):
    """3,000 unchanged vectors, then `count` around each change; and each row's group, from 1."""
    random = np.random.default_rng(seed)
    parts = [random.normal(0, noise, (3000, 3)), *(random.normal(change, deviation, (count, 3)) for change in changes)]
    groups = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    return ChangeVectors(NAMES, np.concatenate(parts), np.full(len(groups), 30), np.ones(len(groups), bool)), groups


def evidence(changed):
    return Evidence(30.0 * changed, 30.0 * ~changed)


def found(rule, vectors):
    return rule.confidence(vectors.select(rule.attributes)) >= 0.5


def test_spherical_coordinates():
    assert np.allclose(spherical(np.array([[0, -1, 1.0]])), [[np.sqrt(2)], [270], [45]])


def test_the_published_rule_follows_the_equations():
    vectors, groups = cloud(deviation=0)
    along = np.linspace(40, 80, 200)[:, None] * [-0.6, 0.8, 0]
    clearing = along + np.random.default_rng(1).normal(size=(200, 2)) @ [[4, 3, 0], [0, 0, 3]]
    vectors = ChangeVectors(NAMES, np.vstack([vectors.values, clearing]), np.ones(3200, int), np.ones(3200, bool))
    rule = PublishedRule.learn(vectors, evidence(np.arange(3200) >= len(groups)))

    radius = 5 * np.linalg.eigvalsh(np.cov(vectors.values.T, bias=True))[0]
    b, a, _ = np.linalg.eigvalsh(np.cov(clearing.T, bias=True))
    assert rule.no_change_radius == pytest.approx(radius)
    assert rule.elevation_opening == pytest.approx(2 * np.degrees(np.arctan(a / (2 * radius))))
    assert rule.azimuth_opening == pytest.approx(2 * np.degrees(np.arctan(b / (2 * radius))))
    assert (rule.azimuth, rule.elevation) == pytest.approx((126.9, 0), abs=4)
    assert (rule.elevation_ratio, rule.azimuth_ratio) == pytest.approx((1, 1))

    turned = ChangeVectors(NAMES, vectors.values[:, [1, 0, 2]] * [1, -1, 1], vectors.pixels, vectors.was_forest)
    adapted, kept_because = rule.adapt(turned)
    assert kept_because is None
    assert adapted.azimuth == pytest.approx(rule.azimuth - 90)


@pytest.mark.parametrize("kind", [1, 2, 3])
def test_the_published_rule_finds_the_kind_that_it_was_taught(kind):
    vectors, groups = cloud(CLEARING, FLOOD, REGROWTH, deviation=4)
    strengths = np.where(groups, np.random.default_rng(2).uniform(0.6, 1.6, len(groups)), 1)
    vectors = ChangeVectors(NAMES, vectors.values * strengths[:, None], vectors.pixels, vectors.was_forest)
    mapped = found(PublishedRule.learn(vectors, evidence(groups == kind)), vectors)
    assert set(groups[mapped]) == {kind}
    assert mapped[groups == kind].mean() > 0.95


def test_the_published_cone_wraps_at_360_degrees():
    rule = PublishedRule(NAMES, 5, 1, 1, 10, 355, 0, 40, 40)
    angles = np.radians([10, 340, 20, 330])
    vectors = ChangeVectors(
        NAMES, 50 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles]), np.ones(4), np.ones(4, bool)
    )
    assert found(rule, vectors).tolist() == [True, True, False, False]


@pytest.mark.parametrize("kind", [1, 2, 3])
def test_the_robust_rule_finds_the_kind_that_it_was_taught(kind):
    vectors, groups = cloud(CLEARING, FLOOD, REGROWTH)
    rule = RobustRule.learn(vectors, evidence(groups == kind))
    later, groups = cloud(CLEARING, FLOOD, REGROWTH, seed=1)
    assert np.array_equal(found(rule.adapt(later)[0], later), groups == kind)


def test_the_reference_decides_the_weight_of_entropy():
    noisy, groups = cloud((-35, 30, -3), noise=(1.5, 1.5, 15))
    telling, _ = cloud((-35, 30, -25))
    assert RobustRule.learn(noisy, evidence(groups == 1)).weights == (1, 1, 0)
    assert RobustRule.learn(telling, evidence(groups == 1)).weights == (1, 1, 1)


def built_in_on(vectors):
    rule = RobustRule.built_in(NAMES)
    return rule.adapt(vectors.select(rule.attributes))


@pytest.mark.parametrize("change", [(-10, 11, 0), (-45, 50, 0)])
def test_the_axis_moves_to_the_pairs_own_clearing(change):
    vectors, groups = cloud(change, noise=(1, 1, 1), deviation=1)
    adapted, kept_because = built_in_on(vectors)
    assert kept_because is None
    assert adapted.typical_change == pytest.approx(change[:2], rel=0.12)
    assert np.array_equal(found(adapted, vectors), groups == 1)


@pytest.mark.parametrize(
    "changes", [(), [REGROWTH], [FLOOD], [(-40, 1, 0)]], ids=["none", "regrowth", "flood", "leaves"]
)
def test_other_change_neither_moves_the_rule_nor_is_mapped(changes):
    vectors, _ = cloud(*changes, deviation=1)
    adapted, kept_because = built_in_on(vectors)
    assert "too few" in str(kept_because)
    assert not found(adapted, vectors).any()


def test_the_threshold_rises_with_the_noise_and_with_rarity():
    thresholds = [
        built_in_on(cloud(CLEARING, noise=(noise,) * 3, count=count)[0])[0].threshold_of_learnt
        for noise, count in ((1, 300), (3, 300), (3, 10))
    ]
    assert thresholds[0] < thresholds[1] < thresholds[2]


def test_the_programs_rule_follows_its_listing():
    rule = ProgramRule(NAMES, (-0.6, 0.8, 0), 2, 0.5)
    along, across = np.array([-0.6, 0.8, 0]), np.array([-0.8, -0.6, 0])
    cases = {
        True: [21 * along, 40 * along + 21 * across, 40 * along + [0, 0, 44]],
        False: [19 * along, 40 * along + 23 * across, 40 * along + [0, 0, -46], np.array([0.1, 60, 0])],
    }
    for expected, values in cases.items():
        vectors = ChangeVectors(NAMES, np.array(values), np.ones(len(values)), np.ones(len(values), bool))
        assert (found(rule, vectors) == expected).all()


def test_the_programs_axis_is_the_first_eigenvector_outside_the_core():
    vectors, _ = cloud((-15, 20, 0), (-45, 60, 0), noise=(2, 2, 2))
    outside = vectors.values[np.linalg.norm(vectors.values, axis=1) >= 10]
    expected = PCA(1).fit(outside).components_[0, :2]
    axis = ProgramRule.built_in(NAMES).adapt(vectors)[0].axis
    assert axis == pytest.approx([*(expected * np.sign(expected[1]) / np.linalg.norm(expected)), 0])


def test_a_reference_unrelated_to_the_images_is_refused():
    vectors, groups = cloud(CLEARING)
    with pytest.raises(UserError, match="no different"):
        RobustRule.learn(vectors, evidence(np.arange(len(groups)) < 100))


def test_confidence_rises_with_the_change():
    vectors = ChangeVectors(NAMES[:2], np.linspace(0, 0.9, 20)[:, None] * [-38, 36], np.ones(20), np.ones(20, bool))
    assert (np.diff(RobustRule.built_in(NAMES).confidence(vectors)) > -1e-12).all()
