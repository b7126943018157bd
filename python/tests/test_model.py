import copy
import os
import pickle

import numpy as np
import pandas
import pytest
import sklearn.exceptions
from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks
from sklearn.utils.validation import check_is_fitted

import seriate
from conftest import angle_error, draw_loop, run_python


def test_places_new_rows_on_the_same_scale(fitted):
    new, truth = draw_loop(seed=1)
    placed = fitted.model.place(new)
    assert angle_error(np.r_[fitted.t, placed.t], np.r_[draw_loop()[1], truth]) < 0.02
    assert fitted.model.place(new[:1]).t == placed.t[0]
    assert np.abs(fitted.model.point(placed.t) - new).mean() < 0.02
    assert fitted.model.point(1).shape == (6,) and fitted.model.topology == "loop"
    with pytest.raises(seriate.SeriateError, match="width 6"):
        fitted.model.place(new[:, :5])
    with pytest.raises(seriate.SeriateError, match="finite"):
        fitted.model.point(np.nan)


def test_stated_variances_widen_the_rows_that_they_should():
    rng = np.random.default_rng(0)
    truth, blurred = rng.uniform(0, 2 * np.pi, 2000), np.arange(2000) % 4 == 0
    along, across = np.c_[-np.sin(truth), np.cos(truth)], np.c_[np.cos(truth), np.sin(truth)]
    sd = np.where(blurred, 0.1, 0.02)[:, None]
    x = across * (1 + 0.02 * rng.normal(size=(2000, 1))) + along * sd * rng.normal(size=(2000, 1))
    covariances = sum(v[:, :, None] * v[:, None] for v in (sd * along, 0.02 * across))

    result = seriate.order(x, variances=covariances)
    inverses = np.linalg.inv(covariances)
    estimator = seriate.Seriation(precisions=True).fit(x, variances=inverses)
    for got in (result, estimator.result_, result.model.place(x, variances=sd[:, 0] ** 2)):
        assert 3.5 < np.median(got.t_sd[blurred]) / np.median(got.t_sd[~blurred]) < 6.5
    assert np.cos(estimator.transform(x, variances=inverses)[:, 0] - result.t).min() > np.cos(0.05)
    assert estimator.transform(x).shape == (2000, 1)
    for wrong in (dict(variances=sd[1:]), dict(variances=np.ones((2000, 3))), dict(variances=1), dict(precisions=True)):
        with pytest.raises(seriate.SeriateError, match="variances") as raised:
            seriate.order(x, **wrong)
        assert "--" not in str(raised.value)


def test_models_survive_files_and_pickles(x, fitted, tmp_path):
    fitted.model.save(tmp_path / "model.npz")
    assert os.listdir(tmp_path) == ["model.npz"] and "format" in np.load(tmp_path / "model.npz")
    for model in (seriate.Model.load(tmp_path), pickle.loads(pickle.dumps(fitted)).model, copy.deepcopy(fitted.model)):
        assert np.array_equal(model.place(x).t, fitted.model.place(x).t)
    (tmp_path / "cut.npz").write_bytes((tmp_path / "model.npz").read_bytes()[:-50])
    with pytest.raises(seriate.SeriateError, match="cut.npz"):
        seriate.Model.load(tmp_path / "cut.npz")
    with pytest.raises(FileNotFoundError, match="nowhere/m.npz"):
        fitted.model.save(tmp_path / "nowhere" / "m.npz")


def test_estimator_in_a_pipeline(x):
    pipeline = clone(make_pipeline(StandardScaler(with_std=False), seriate.Seriation(seed=4)))
    t = pipeline.set_params(seriation__start=3).fit_transform(x)
    check_is_fitted(pipeline)
    assert t.shape == (400, 1) and t[3] == 0 and angle_error(t[:, 0], draw_loop()[1]) < 0.02
    assert np.cos(pickle.loads(pickle.dumps(pipeline)).transform(x) - t).min() > np.cos(1e-3)
    assert np.abs(pipeline.inverse_transform(t) - x).mean() < 0.02
    assert pipeline.get_feature_names_out().tolist() == ["t"]
    assert repr(pipeline[-1]) == "Seriation(start=3, seed=4)" and not hasattr(clone(pipeline[-1]), "t_")


def test_estimator_has_every_keyword_of_order():
    of_one_call = ("variances", "report", "color", "map", "progress")
    keywords = {name: value for name, value in seriate.order.__kwdefaults__.items() if name not in of_one_call}
    assert seriate.Seriation().get_params() == keywords
    marked = {name: object() for name in keywords}
    assert seriate.Seriation(**marked).get_params() == marked
    with pytest.raises(ValueError, match="colour"):
        seriate.Seriation().set_params(colour=1)


def test_not_fitted_is_scikit_learns_error_too():
    with pytest.raises(sklearn.exceptions.NotFittedError) as raised:
        seriate.Seriation().transform([[1.0]])
    assert isinstance(raised.value, seriate.NotFittedError)
    assert isinstance(pickle.loads(pickle.dumps(raised.value)), sklearn.exceptions.NotFittedError)


@pytest.mark.filterwarnings("ignore")
@estimator_checks.parametrize_with_checks([seriate.Seriation()])
def test_scikit_learns_checks(estimator, check):
    check(estimator)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("check", [
    "dataframe_column_names_consistency", "n_features_in_after_fitting", "set_output_transform",
    "set_output_transform_pandas", "global_ouptut_transform_pandas", "transformer_get_feature_names_out",
    "transformer_get_feature_names_out_pandas",
])
def test_checks_that_scikit_learn_keeps_for_its_own(check):
    class Tagged(seriate.Seriation):
        def _get_tags(self):  # some of these ask for what only BaseEstimator has
            return sklearn.utils._tags._safe_tags(seriate.Seriation())

    name = "check_" + check
    getattr(estimator_checks, name if hasattr(estimator_checks, name) else name.replace("ouptut", "output"))(
        "Seriation", Tagged())


def test_estimator_takes_data_frames_and_warns(x):
    frame = pandas.DataFrame(x, columns=list("abcdef"), index=range(5, 405))
    estimator = clone(seriate.Seriation().set_output(transform="pandas"))
    assert estimator.fit_transform(frame)["t"].index.equals(frame.index)
    with pytest.raises(ValueError, match="names"):
        estimator.transform(frame[list("bacdef")])
    with pytest.warns(UserWarning, match="verdict"):
        estimator.transform(frame + 5)
    with pytest.warns(UserWarning, match="verdict"):
        estimator.fit(np.random.default_rng(0).normal(size=(100, 10)))


def test_place_matches_a_data_frames_columns_by_name(x):
    frame = pandas.DataFrame(x, columns=list("abcdef"))
    turned, estimator = frame[list("cabfde")], seriate.Seriation().fit(frame)
    for model in (pickle.loads(pickle.dumps(seriate.order(frame).model)), estimator.model_):
        t, placed = model.place(x).t, model.place(turned)
        assert np.array_equal(placed.t, t) and "matched by their headings" in placed.warnings[0]
        assert np.array_equal(model.place(frame.rename(columns={"b": "B"})).t, t)
        with pytest.raises(seriate.InputError, match='"b" is missing'):
            model.place(turned.rename(columns={"b": "B"}))
    with pytest.raises(seriate.InputError, match=r"X\[model.feature_names_in_\]"):  # scikit-learn's checks demand it
        estimator.transform(turned)
    assert np.array_equal(estimator.transform(turned[estimator.feature_names_in_])[:, 0], t)


def test_needs_only_numpy():
    script = "seriate.Seriation().fit(draw_loop(99)[0]); print({'sklearn', 'scipy', 'pandas'} & set(sys.modules))"
    assert run_python(script) == "set()\n"
