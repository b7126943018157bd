import pickle

import numpy as np
import pytest
import scipy.sparse as sp
from sklearn import neighbors
from sklearn.cluster import DBSCAN
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

import seriate


@pytest.fixture(scope="module")
def rows():
    return sp.random(300, 90, 0.2, random_state=0).toarray()


@pytest.mark.parametrize("prepare", [np.asarray, sp.csr_matrix, lambda x: np.asfortranarray(x, np.float32)])
@pytest.mark.parametrize("metric", ["minkowski", "cosine", "correlation"])
@pytest.mark.parametrize("mode", ["distance", "connectivity"])
def test_it_gives_what_scikit_learn_gives(rows, prepare, metric, mode):
    keywords = {"n_neighbors": 6, "metric": metric, "mode": mode}
    ours, theirs = seriate.KNeighborsTransformer(**keywords), neighbors.KNeighborsTransformer(**keywords)
    old, new = rows[:250], rows[250:]
    for got, want in [(ours.fit_transform(prepare(old)), theirs.fit_transform(old)),
                      (ours.transform(prepare(new)), theirs.transform(new)),
                      (ours.transform(new), theirs.transform(new)),
                      (ours.kneighbors_graph(mode=mode), theirs.kneighbors_graph(mode=mode))]:
        assert got.shape == want.shape and np.array_equal(got.indices, want.indices)
        assert np.array_equal(got.indptr, want.indptr) and np.allclose(got.data, want.data, atol=1e-6)


def test_many_rows_are_searched_to_the_recall():
    x = np.random.default_rng(0).standard_normal((10_000, 12), np.float32)
    ours = seriate.KNeighborsTransformer(n_neighbors=10, recall=0.9)
    got = ours.fit_transform(x).indices.reshape(len(x), -1)[::10, 1:]
    want = neighbors.NearestNeighbors(n_neighbors=11).fit(x).kneighbors(x[::10])[1][:, 1:]
    found = (got[:, :, None] == want[:, None]).any(1).mean()
    assert 0.9 <= ours.recall_ < 1 and 0.9 <= found and abs(found - ours.recall_) < 0.02


def test_it_serves_a_pipeline_and_survives_a_pickle():
    x = np.random.default_rng(0).normal(size=(200, 2)) + 20 * (np.arange(200) % 2)[:, None]
    both, theirs = (make_pipeline(each.KNeighborsTransformer(n_neighbors=20), DBSCAN(metric="precomputed"))
                    for each in (seriate, neighbors))
    assert np.array_equal(labels := both.fit_predict(x), theirs.fit_predict(x)) and labels.max() >= 1
    assert (pickle.loads(pickle.dumps(both[0])).transform(x) != both[0].transform(x)).nnz == 0


@pytest.mark.parametrize("keywords, message", [
    ({"n_neighbors": 300}, "needs at least 301 rows"), ({"recall": 0}, "recall must be above 0"),
    ({"p": 1}, "metric must be"), ({"mode": "weights"}, "mode must be"), ({"memory": 1e6}, "would not fit in memory"),
])
def test_mistakes_are_named(rows, keywords, message):
    with pytest.raises(seriate.SeriateError, match=message):
        seriate.KNeighborsTransformer(**keywords).fit_transform(rows)


@pytest.mark.filterwarnings("ignore")
def test_it_keeps_scikit_learns_rules():
    check_estimator(seriate.KNeighborsTransformer())
