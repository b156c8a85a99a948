"""`KCenter`, the scikit-learn estimator."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from scipy.spatial.distance import cdist
from sklearn.exceptions import ConvergenceWarning
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from kcenter_core import KCenter, solve

X = np.random.default_rng(0).normal(size=(80, 2))


UNFIT_FOR_DISTANCES = {
    "check_clustering": "it passes coordinates",
    "check_estimators_nan_inf": "an infinite distance means 'cannot serve'",
}


@parametrize_with_checks(
    [KCenter(), KCenter(3, metric="manhattan"), KCenter(2, metric="precomputed")],
    expected_failed_checks=lambda model: (
        UNFIT_FOR_DISTANCES if model.metric == "precomputed" else {}
    ),
)
def test_scikit_learns_own_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("frame", [np.asarray, pd.DataFrame, pl.DataFrame])
def test_it_gives_what_solve_gives(frame):
    model = pickle.loads(pickle.dumps(KCenter(4).fit(frame(X))))
    result = solve(X, 4)
    assert (model.radius_, model.lower_bound_) == (result.radius, result.radius)
    assert (model.cluster_centers_ == X[result.center_indices]).all()
    assert (model.predict(frame(X)) == model.labels_).all()
    assert model.transform(frame(X)) == pytest.approx(cdist(X, model.cluster_centers_))


def test_in_a_pipeline():
    pipeline = make_pipeline(StandardScaler(), KCenter(3)).set_output(transform="pandas")
    assert list(pipeline.fit_transform(X).columns) == ["kcenter0", "kcenter1", "kcenter2"]


def test_a_limit_warns():
    with pytest.warns(ConvergenceWarning, match="node_limit"):
        KCenter(4, node_limit=0).fit(X)


def test_haversine_follows_column_names():
    places = pd.DataFrame({"lon": [179.0, -179, 180], "lat": [0.0, 0, 0]})
    sites = pd.DataFrame({"lat": [50.0, 0], "lon": [0.0, 180]})
    model = KCenter(1, metric="haversine", candidates=sites).fit(places)
    assert model.cluster_centers_.tolist() == [[180, 0]]
    assert model.transform(places).max() == model.radius_ == pytest.approx(111.19508)


def test_precomputed_distances():
    matrix = cdist(X, X[:20])
    model = KCenter(3, metric="precomputed", fixed=[0]).fit(matrix)
    assert model.radius_ == pytest.approx(solve(X, 3, candidates=X[:20], fixed=[0]).radius)
    assert (model.predict(matrix) == model.labels_).all()
