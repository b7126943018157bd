import base64
import json
import os

import numpy as np
import pandas
import pytest

import seriate
from conftest import draw_loop


def read(path):
    """Returns a report's text, what its script draws from, and the rows of its sample."""
    page = path.read_text(encoding="utf-8")
    data = json.loads(page.split('id="data">')[1].split("</script>")[0])
    return page, data, numbers(data["sample"]["rows"]).astype(int)


def numbers(packed, dtype="<f8"):
    return np.frombuffer(base64.b64decode(packed), dtype)


def test_a_data_frame_names_rows_and_columns(x, fitted, tmp_path):
    frame = pandas.DataFrame(x, columns=["cos", "sin", *"cdef"], index=[f"cell {i}" for i in range(len(x))])
    side = pandas.Series(np.where(x[:, 0] > 0, "right", "left"), frame.index, name="side")
    result = seriate.order(frame, report=tmp_path / "r.html", color=side[:0:-1], map=x[:, :2])
    page, data, rows = read(tmp_path / "r.html")
    sample = data["sample"]
    assert np.allclose(result.t, fitted.t, atol=1e-4) and os.listdir(tmp_path) == ["r.html"]
    assert "one closed loop" in page and {column["name"] for column in data["trends"]["columns"]} == {"cos", "sin"}
    assert sample["names"] == list(frame.index[rows]) and sample["colorTitle"] == "side"
    codes = numbers(sample["color"])
    assert np.isnan(codes[0]) and [sample["labels"][str(int(code))] for code in codes[1:]] == list(side.iloc[rows[1:]])
    assert np.array_equal(numbers(sample["map"]).reshape(-1, 2), x[rows, :2])
    assert np.array_equal(numbers(sample["t"], "<f4"), result.t[rows].astype("f4"))


def test_images_placed_rows_and_matrices(x, fitted, tmp_path):
    path, truth = tmp_path / "r.html", draw_loop()[1]
    seriate.order(x.reshape(-1, 2, 3), report=str(path))
    assert read(path)[1]["averages"]["views"][0]["width"] == 3
    fitted.model.place(x, report=path, color=truth)
    page, data, rows = read(path)
    assert "placed on a stored curve" in page and np.array_equal(numbers(data["sample"]["color"]), truth[rows])
    distances = np.linalg.norm(x[:99, None] - x[:99], axis=2)
    seriate.order_matrix(distances.tolist(), report=path, color=["a", "b", None] * 33)
    assert read(path)[1]["sample"]["labels"] == {"1": "a", "2": "b"}


@pytest.mark.parametrize("options, error, words", [
    (dict(color=np.zeros(399)), seriate.SeriateError, r"color must have the shape \(400,\)"),
    (dict(map=np.zeros((2, 400))), seriate.SeriateError, r"map must have the shape \(400, 2\)"),
    (dict(color="labels.txt"), TypeError, "name of a file"),
    (dict(report=None, color=np.zeros(400)), seriate.SeriateError, "add report="),
    (dict(report="nowhere/r.html"), FileNotFoundError, "nowhere/r.html"),
])
def test_a_wrong_request_fails_before_the_work(x, tmp_path, options, error, words):
    with pytest.raises(error, match=words):
        seriate.order(x, **{"report": tmp_path / "r.html", "method": "never reached", **options})
    assert not os.listdir(tmp_path)
