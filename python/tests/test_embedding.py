import pickle

import numpy as np
import pytest
from scipy.sparse import block_diag, csr_matrix
from sklearn import manifold
from sklearn.metrics import pairwise_distances
from sklearn.metrics.pairwise import laplacian_kernel
from sklearn.neighbors import kneighbors_graph
from sklearn.utils.estimator_checks import check_estimator

import seriate


@pytest.fixture(scope="module")
def sheet():
    return np.random.default_rng(1).uniform(size=(400, 3)) * [1, 0.37, 0.02]


@pytest.mark.parametrize("keywords, prepare", [
    ({}, np.asarray),
    ({"n_neighbors": 12}, lambda x: x + 1e4),
    ({"affinity": "rbf", "gamma": 30}, np.asarray),
    ({"affinity": lambda x: laplacian_kernel(x, gamma=9)}, np.asarray),
    ({"affinity": "precomputed"}, lambda x: kneighbors_graph(x, 10)),
    ({"affinity": "precomputed"}, lambda x: laplacian_kernel(x, gamma=9)),
    ({"affinity": "precomputed_nearest_neighbors", "n_neighbors": 9}, pairwise_distances),
    ({"affinity": "precomputed_nearest_neighbors", "n_neighbors": 9},
     lambda x: kneighbors_graph(x, 14, mode="distance", include_self=True)),
])
@pytest.mark.filterwarnings("ignore:Array is not symmetric")
def test_it_gives_what_scikit_learn_gives(sheet, keywords, prepare):
    x = prepare(sheet)
    theirs = manifold.SpectralEmbedding(4, random_state=0, **keywords).fit_transform(x)
    ours = seriate.SpectralEmbedding(4, **keywords).fit(x)
    assert np.abs(ours.embedding_ - theirs).max() < 2e-3 * np.abs(theirs).max()
    assert ours.residuals_.max() < 1e-4 and np.all(np.diff(ours.eigenvalues_) > 0) and not ours.part_.any()


def test_a_diffusion_map_is_the_walks_eigenvectors_decayed(sheet):
    weights = laplacian_kernel(sheet, gamma=9) - np.eye(len(sheet))
    fitted = seriate.SpectralEmbedding(3, affinity="precomputed", laplacian="density", diffusion_time=5).fit(weights)
    weights /= np.outer(weights.sum(0), weights.sum(0))
    degrees, decay, vectors = weights.sum(0), 1 - fitted.eigenvalues_, fitted.embedding_
    assert np.allclose(weights @ vectors / degrees[:, None], vectors * decay, atol=1e-4)
    assert np.allclose(degrees @ vectors**2 / degrees.sum(), decay**10, rtol=1e-4)


def test_parts_are_told_apart_with_a_warning(sheet):
    graph = block_diag([kneighbors_graph(sheet[:100], 10), kneighbors_graph(sheet[100:], 10)])
    with pytest.warns(UserWarning, match="not connected: it is in 2 parts"):
        fitted = seriate.SpectralEmbedding(50, affinity="precomputed").fit(graph)
    assert fitted.part_.tolist() == [1] * 100 + [0] * 300 and fitted.eigenvalues_[0] == 0 < fitted.eigenvalues_[1]
    assert np.array_equal(fitted.embedding_[:, 0] > 0, fitted.part_ == 1)


@pytest.mark.parametrize("keywords, message", [
    ({"n_components": 400}, "n_components=400 needs more rows"),
    ({"n_neighbors": 0}, "n_neighbors must be a whole number"),
    ({"eigen_tol": 1e-12}, "eigen_tol must be at least 1e-7"),
    ({"sigma": -1}, "sigma must be auto or a number"),
    ({"affinity": "cosine"}, "affinity must be"),
    ({"affinity": "precomputed"}, "must be square"),
    ({"memory": 1e6}, "would not fit in memory"),
])
def test_mistakes_are_named(sheet, keywords, message):
    with pytest.raises(seriate.SeriateError, match=message):
        seriate.SpectralEmbedding(**keywords).fit(sheet)


@pytest.mark.filterwarnings("ignore")
def test_it_keeps_scikit_learns_rules():
    check_estimator(seriate.SpectralEmbedding())


@pytest.mark.parametrize("keywords, between", [
    ({"n_neighbors": 20}, None),
    ({"n_neighbors": 20, "sigma": "local", "alpha": 0.5, "diffusion_time": 3}, None),
    ({"n_neighbors": 20, "sigma": np.full(300, 0.1)}, None),
    ({"affinity": "rbf", "gamma": 60}, None),
    ({"affinity": "precomputed"}, lambda a, b: laplacian_kernel(a, b, gamma=20)),
    ({"affinity": "precomputed_nearest_neighbors", "n_neighbors": 20}, pairwise_distances),
    ({"affinity": "precomputed_nearest_neighbors", "n_neighbors": 20, "sigma": "auto"}, pairwise_distances),
])
def test_new_rows_continue_the_embedding(sheet, keywords, between):
    old, new = sheet[:300], sheet[300:]
    fitted = seriate.SpectralEmbedding(1, **keywords).fit(between(old, old) if between else old)
    placed = pickle.loads(pickle.dumps(fitted)).transform(between(new, old) if between else new)
    trend = np.polyfit(old[:, 0], fitted.embedding_[:, 0], 7)
    assert np.abs(placed[:, 0] - np.polyval(trend, new[:, 0])).mean() < 0.05 * fitted.embedding_.std()


def test_sparse_rows_give_what_dense_ones_give(sheet):
    wide = np.hstack([sheet, np.zeros((len(sheet), 200))])
    dense, sparse = (seriate.SpectralEmbedding(n_neighbors=12).fit(x) for x in (wide, csr_matrix(wide)))
    assert np.allclose(sparse.embedding_, dense.embedding_, atol=1e-5)
    assert np.allclose(sparse.transform(wide[:9] * 0.99), dense.transform(csr_matrix(wide[:9] * 0.99)), atol=1e-5)
    assert seriate.SpectralEmbedding(affinity="rbf").fit(csr_matrix(wide)).gamma_ == 1 / 203
