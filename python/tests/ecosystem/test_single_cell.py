"""The recipes of docs/python.md, run as they are written there, with the real scanpy and UMAP."""
import re
from pathlib import Path

import numpy as np
import pytest

import seriate

sc = pytest.importorskip("scanpy")
pytestmark = pytest.mark.filterwarnings("ignore")


def recipe(word, **names):
    page = (Path(__file__).parents[3] / "docs" / "python.md").read_text()
    [code] = [block for block in re.findall(r"```python\n(.*?)```", page, re.S) if word in block]
    exec(code, names := {"np": np, "sc": sc, "seriate": seriate, **names})
    return names


def cells(count=1500):
    """Returns cells along a bent path, with their times."""
    rng = np.random.default_rng(0)
    time = np.sort(rng.random(count))
    x = np.c_[np.cos(3 * time), np.sin(3 * time), np.zeros((count, 8))] + 0.05 * rng.standard_normal((count, 10))
    adata = sc.AnnData(x.astype("f4"), obsm={"X_pca": x.astype("f4")}, uns={"iroot": 0})
    return adata, time


def test_scanpy_gets_its_own_graph_and_pseudotime():
    (ours, time), (theirs, _) = cells(), cells()
    recipe("sc.tl.dpt", adata=ours)
    sc.pp.neighbors(theirs, use_rep="X_pca")
    sc.tl.diffmap(theirs)
    sc.tl.dpt(theirs)
    assert abs(ours.obsp["connectivities"] - theirs.obsp["connectivities"]).max() < 1e-3
    assert np.allclose(ours.uns["diffmap_evals"], theirs.uns["diffmap_evals"], atol=1e-5)
    assert np.abs(ours.obs["dpt_pseudotime"] - theirs.obs["dpt_pseudotime"]).max() < 1e-3
    assert np.corrcoef(ours.obs["dpt_pseudotime"], time)[0, 1] > 0.98


def test_umap_takes_the_neighbours():
    umap = pytest.importorskip("umap")
    adata, time = cells(600)
    made = recipe("precomputed_knn", umap=umap, x=adata.X)
    assert np.array_equal(made["mapper"]._knn_indices, made["index"])
    near = seriate.KNeighborsTransformer().fit(made["mapper"].embedding_).kneighbors(return_distance=False)
    assert np.abs(time[near] - time[:, None]).mean() < 0.03


def test_an_anndata_is_told_what_to_pass():
    for call in (seriate.order, seriate.SpectralEmbedding().fit, seriate.KNeighborsTransformer().fit):
        with pytest.raises(TypeError, match=r"adata.obsm\['X_pca'\]"):
            call(cells(20)[0])
