import json
import math
import pickle

import numpy as np
import pytest

import seriate


def draw_sheet(seed):
    """Returns rows with two open motions, which are their first two columns."""
    return np.random.default_rng(seed).uniform(-0.5, 0.5, (1500, 3)) * [1.4, 1, 0.02]


def draw_states(seed):
    """Returns three groups of falling size, and each row's."""
    rng = np.random.default_rng(seed)
    group = rng.permutation(np.repeat([0, 1, 2], [300, 200, 100]))
    return rng.normal(size=(600, 5)) + 30 * np.eye(5)[group], group


def test_one_curve_has_no_motions_or_parts(fitted):
    assert (fitted.shape, fitted.motions, fitted.part) == ("curve", None, None)
    assert fitted.repeatability > 0.9 and fitted.found_by == fitted.summary["found_by"] != ""


def test_two_motions_are_ordered_and_placed():
    x, new = draw_sheet(0), draw_sheet(1)
    result = seriate.order(x)
    model = pickle.loads(pickle.dumps(result.model))
    for got, rows in ((result, x), (model.place(new), new)):
        assert (got.shape, got.motions.shape, got.part) == ("motions", (1500, 2), None)
        assert np.array_equal(got.motions[:, 0], got.t)
        assert np.abs(np.corrcoef(got.motions.T, rows.T)[[0, 1], [2, 3]]).min() > 0.95
    low, high = model.point([1, 5], motion=1)
    assert abs(high - low)[1] > 0.5 and abs(high - low)[0] < 0.2
    with pytest.raises(seriate.SeriateError, match="no motion 2"):
        model.point(1, motion=2)
    with pytest.warns(UserWarning, match="verdict"):
        estimator = seriate.Seriation().fit(x)
    assert estimator.shape_ == "motions" and np.array_equal(estimator.motions_, result.motions)


def test_states_are_labelled_and_placed():
    (x, group), (new, new_group) = draw_states(0), draw_states(1)
    result = seriate.order(x)
    new[3, 0], new_group[3] = np.nan, -1
    assert result.shape == "states" and result.part.dtype == np.int64 and np.array_equal(result.part, group)
    assert np.array_equal(result.model.place(new, skip_invalid=True).part, new_group)
    for part in range(3):
        assert np.argmax(result.model.point(np.median(result.t[group == part]), part=part)) == part
    for wrong in (3, -2, 2**32):
        with pytest.raises(seriate.SeriateError, match="no part"):
            result.model.point(1, part=wrong)


def test_parts_and_barriers_are_described():
    x, group = draw_states(0)
    with pytest.warns(UserWarning, match="verdict"):
        estimator = seriate.Seriation().fit(x)
    result = estimator.result_
    assert [(part["kind"], part["rows"]) for part in result.parts] == [("state", 300), ("state", 200), ("state", 100)]
    assert [part["share"] for part in result.parts] == pytest.approx(np.bincount(group) / 600)
    assert all(isinstance(part["free_energy"], float) for part in result.parts)
    assert result.barriers == result.summary.get("barriers", [])
    assert estimator.support_ is result.support and estimator.parts_ is result.parts
    assert estimator.barriers_ is result.barriers


def place_with_summary(model, rows, path, **changes):
    """Places rows on a copy of a model whose stored summary has been changed."""
    model.save(path)
    arrays = dict(np.load(path))
    summary = {**json.loads(arrays["summary"].tobytes()), **changes}
    np.savez(path, **{**arrays, "summary": np.frombuffer(json.dumps(summary).encode(), np.uint8)})
    return seriate.Model.load(path).place(rows)


def test_what_was_not_measured_is_nan(fitted, x, tmp_path):
    got = place_with_summary(fitted.model, x, tmp_path / "m.npz", samples=0, support=0, repeatability=0)
    assert (got.summary["support"], got.summary["repeatability"]) == (None, None)
    assert math.isnan(got.support) and f"{got.repeatability:.2f}" == "nan" and not got.repeatability > 0.9
    assert (got.parts, got.barriers) == ([], [])
    got = place_with_summary(fitted.model, x, tmp_path / "m.npz", samples=5, support=0.6, repeatability=0)
    assert (got.support, got.repeatability, got.summary["repeatability"]) == (0.6, 0, 0)


def test_a_route_runs_between_its_rows(tmp_path):
    x = draw_sheet(0)
    x[:2, :2] = [[0, -0.45], [0, 0.45]]
    result = seriate.order(x, start=0, end=1, report=tmp_path / "r.html")
    near = ~result.outlier
    assert (result.found_by, result.summary["end"], result.motions) == ("route", 1, None)
    assert result.t[0] < 0.5 and result.t[1] > 5.8 and np.corrcoef(result.t[near], x[near, 1])[0, 1] > 0.9
    assert np.allclose(result.model.place(x).t, result.t, atol=1e-3)
    assert "route from row 0 to row 1" in (tmp_path / "r.html").read_text(encoding="utf-8")
    with pytest.raises(seriate.SeriateError, match="start"):
        seriate.order(x, end=1)
