"""Pickles a result and fitted estimators with the seriate package on the path or, if the file exists, tries them."""

import importlib
import pickle
import sys
from pathlib import Path

import numpy as np

seriate, file = importlib.import_module("seriate"), Path(sys.argv[1])
angles = np.linspace(0, 3, 200)
rows = np.c_[np.cos(angles), np.sin(angles)]
if not file.exists():
    kinds = [kind for name in seriate.__all__ if hasattr(kind := getattr(seriate, name), "fit")]
    file.write_bytes(pickle.dumps((seriate.order(rows), [kind().fit(rows) for kind in kinds])))
else:
    result, estimators = pickle.loads(file.read_bytes())
    assert np.allclose(result.model.place(rows).t, result.t, atol=0.02), result
    for estimator in estimators:
        if isinstance(estimator, seriate.Seriation):
            assert np.allclose(estimator.transform(rows)[:, 0], estimator.t_, atol=0.02), estimator
        assert estimator.fit_transform(rows).shape[0] == len(rows), estimator
