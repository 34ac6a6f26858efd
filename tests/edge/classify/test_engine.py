import numpy as np
import onnx
import pytest
from sklearn.decomposition import PCA
from sklearn.ensemble import (
    ExtraTreesClassifier,
    GradientBoostingClassifier,
    HistGradientBoostingClassifier,
    RandomForestClassifier,
)
from sklearn.feature_selection import SelectKBest
from sklearn.linear_model import LogisticRegression, SGDClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, RobustScaler, StandardScaler
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier

from ictus import load_model
from ictus._classify import IntegerClassifier, OnnxClassifier, UnsupportedGraphError
from ictus._errors import DamagedModelError
from ictus._fixed import FEATURE_LIMIT
from ictus_models._conversion import convert
from ictus_models._export import estimator_scores
from support.estimators import feature_rows, fitted_model, labels_of, seeded

ONE = 1 << 16


def scaled(*steps):
    return make_pipeline(StandardScaler(), *steps)


ESTIMATORS = {
    "histogram boosting": lambda: HistGradientBoostingClassifier(max_iter=20),
    "gradient boosting": lambda: GradientBoostingClassifier(n_estimators=20),
    "forest": lambda: RandomForestClassifier(10),
    "extra trees": lambda: ExtraTreesClassifier(5),
    "tree": DecisionTreeClassifier,
    "tree of one leaf": lambda: DecisionTreeClassifier(min_samples_split=10_000),
    "scaled tree": lambda: scaled(DecisionTreeClassifier()),
    "tree behind PCA": lambda: scaled(PCA(5), DecisionTreeClassifier()),
    "forest behind whitening": lambda: scaled(PCA(5, whiten=True), RandomForestClassifier(3, max_depth=4)),
    "logistic": lambda: scaled(LogisticRegression()),
    "logistic, min-max": lambda: make_pipeline(MinMaxScaler(), LogisticRegression()),
    "logistic, robust, selected": lambda: make_pipeline(RobustScaler(), SelectKBest(k=4), LogisticRegression()),
    "logistic behind PCA": lambda: scaled(PCA(5), LogisticRegression()),
    "hinge": lambda: scaled(SGDClassifier(alpha=0.01)),
    "relu": lambda: scaled(MLPClassifier((32, 16), max_iter=60)),
    "sigmoid": lambda: scaled(MLPClassifier((32,), "logistic", max_iter=60)),
    "tanh": lambda: scaled(MLPClassifier((16, 16), "tanh", max_iter=60)),
}


def scores(model, engine, rows):
    return model._classifier(engine).scores(np.asarray(rows, np.int32)[None])[0]


def attributes(graph):
    forest = next(node for node in graph.graph.node if node.op_type == "TreeEnsembleClassifier")
    return {attribute.name: attribute for attribute in forest.attribute}


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize("kind", ESTIMATORS)
def test_scores_are_onnxruntimes_and_scikit_learns_to_the_last_place(kind, classes):
    estimator = ESTIMATORS[kind]()
    model = fitted_model(estimator, classes=classes)
    rows = feature_rows(2000, seed=5)
    integer = scores(model, "integer", rows)
    assert np.abs(integer - scores(model, "onnx", rows)).max() <= 1
    # scikit-learn scales in float64, so behind a scaler a row on a threshold can leave both engines together.
    apart = np.abs(integer - estimator_scores(estimator, rows) * ONE).max(axis=1) > 1
    assert apart.sum() <= (2 if kind == "scaled tree" else 0)


@pytest.mark.parametrize("classes", [2, 3])
@pytest.mark.parametrize(
    ("estimator", "double"),
    [
        (LinearSVC(), False),
        (scaled(SVC(kernel="linear", C=0.01)), False),
        *((ESTIMATORS[kind](), True) for kind in ("logistic behind PCA", "relu", "scaled tree")),
    ],
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_linear_svms_and_graphs_in_float64_give_onnxruntimes_scores(estimator, double, classes):
    rows, unseen = feature_rows(300), feature_rows(2000, seed=5)[None]
    seeded(estimator).fit(rows.astype(np.float64), labels_of(rows, classes))
    content = convert(estimator, 8, classes, double=double).SerializeToString()
    assert np.abs(IntegerClassifier(content, 8).scores(unseen) - OnnxClassifier(content).scores(unseen)).max() <= 1


@pytest.mark.parametrize("kind", ["histogram boosting", "forest", "logistic", "relu", "sigmoid", "tanh"])
def test_features_at_their_limits_overflow_nothing(kind):
    estimator = ESTIMATORS[kind]()
    model = fitted_model(estimator, classes=3)
    rows = np.random.default_rng(0).choice([-FEATURE_LIMIT, -1, 0, 1, FEATURE_LIMIT], (2000, 8))
    error = np.abs(scores(model, "integer", rows) / ONE - estimator_scores(estimator, rows)).max()
    assert error <= IntegerClassifier.tolerance


@pytest.mark.parametrize("scaler", [None, StandardScaler, MinMaxScaler, RobustScaler])
def test_every_whole_feature_takes_onnxruntimes_branch(scaler):
    # Every step between neighbours is a threshold, and half of them are negative.
    values = np.cumsum(np.random.default_rng(0).integers(1, 6, 400)) - 600
    rows = np.repeat(values[:, None], 3, axis=1).astype(np.int32)
    estimator = make_pipeline(scaler(), DecisionTreeClassifier()) if scaler else DecisionTreeClassifier()
    model = fitted_model(estimator, rows=rows, labels=np.arange(400) % 2)
    sweep = np.repeat(np.r_[-FEATURE_LIMIT, -700:700, FEATURE_LIMIT][:, None], 3, axis=1)
    integer = scores(model, "integer", sweep)
    assert np.count_nonzero(np.diff(integer[:, 1])) == 399
    assert np.array_equal(integer, scores(model, "onnx", sweep))
    assert model._classifier("integer").same_branches
    if not scaler:
        assert np.array_equal(integer, estimator.predict_proba(sweep) * ONE)


def test_the_default_model_agrees_around_its_known_answers():
    model = load_model()
    known, random = np.array(model._manifest.known_inputs), np.random.default_rng(0)
    rows = np.repeat(known, 200, axis=0)
    rows = (rows + random.normal(size=rows.shape) * known.std(axis=0) / 2).clip(-FEATURE_LIMIT, FEATURE_LIMIT)
    assert np.abs(scores(model, "integer", rows) - scores(model, "onnx", rows)).max() <= 1


def test_boosted_trees_agree_at_and_beside_each_threshold():
    model = fitted_model(ESTIMATORS["histogram boosting"]())
    found = attributes(onnx.load_from_string(model._content))
    columns, limits = np.array(found["nodes_featureids"].ints), np.array(found["nodes_values"].floats)
    known = np.array(model._manifest.known_inputs)
    for offset in (-1, 0, 1):
        rows = known[np.arange(len(limits)) % len(known)]
        rows[np.arange(len(rows)), columns] = (np.floor(limits) + offset).clip(-FEATURE_LIMIT, FEATURE_LIMIT)
        assert np.abs(scores(model, "integer", rows) - scores(model, "onnx", rows)).max() <= 1


def test_trees_behind_pca_do_not_promise_the_same_branches():
    assert not fitted_model(ESTIMATORS["tree behind PCA"]())._classifier("integer").same_branches


def test_a_forest_past_32768_nodes_on_more_than_128_features():
    rows = feature_rows(3000, width=140)
    estimator = ExtraTreesClassifier(20)
    model = fitted_model(estimator, rows=rows)
    assert sum(tree.tree_.node_count for tree in estimator.estimators_) > 32_768
    unseen = feature_rows(500, width=140, seed=3)
    assert np.abs(scores(model, "integer", unseen) - estimator.predict_proba(unseen) * ONE).max() <= 1


def test_classes_may_be_named_in_text():
    rows = feature_rows(300)
    estimator = RandomForestClassifier(3)
    model = fitted_model(estimator, rows=rows, labels=np.where(rows[:, 0] > 60_000, "seizure", "background"))
    assert np.abs(scores(model, "integer", rows) - estimator.predict_proba(rows) * ONE).max() <= 1


@pytest.mark.parametrize("estimator", [scaled(SVC(C=0.1)), scaled(KNeighborsClassifier())])
def test_other_graphs_are_refused_by_name_and_run_on_onnxruntime(estimator):
    model = fitted_model(estimator, rows=feature_rows(100))
    with pytest.raises(UnsupportedGraphError, match=r"^test: the integer engine cannot run it: .*(operator|kernel) '"):
        model._classifier("integer")
    assert model._classifier(None).engine == "onnx"


@pytest.mark.parametrize(
    ("name", "place", "value"),
    [
        ("nodes_truenodeids", 0, 0),
        ("nodes_falsenodeids", 0, 10_000),
        ("nodes_falsenodeids", 0, -1),
        ("nodes_featureids", 0, 8),
        ("nodes_treeids", 3, 7),
        ("nodes_nodeids", 1, 2),
        ("class_nodeids", 0, 0),
        ("class_ids", 0, 3),
        ("nodes_values", 0, float("nan")),
        ("class_weights", 0, 1e30),
        ("nodes_modes", 0, b"BRANCH_EQ"),
    ],
)
def test_a_malformed_tree_never_reaches_the_kernel(name, place, value):
    graph = onnx.load_from_string(fitted_model(DecisionTreeClassifier(max_depth=3), classes=3)._content)
    attribute = attributes(graph)[name]
    (attribute.ints or attribute.floats or attribute.strings)[place] = value
    with pytest.raises(UnsupportedGraphError):
        IntegerClassifier(graph.SerializeToString(), 8)


def test_constants_may_be_raw_bytes_and_scores_may_be_huge():
    weights = np.array([[-3e4, 3e4], [1e-3, -1e-3]], np.float32)
    nodes = [
        onnx.helper.make_node("MatMul", ["features", "weights"], ["sums"]),
        onnx.helper.make_node("Softmax", ["sums"], ["scores"]),
    ]
    ends = [[onnx.helper.make_tensor_value_info(name, 1, [None, 2])] for name in ("features", "scores")]
    graph = onnx.helper.make_graph(nodes, "test", *ends, [onnx.numpy_helper.from_array(weights, "weights")])
    content = onnx.helper.make_model(graph, ir_version=8, opset_imports=[onnx.helper.make_opsetid("", 17)])
    rows = np.array([[[FEATURE_LIMIT, 0], [-FEATURE_LIMIT, 0], [0, 0], [0, 700]]], np.int32)
    integer = IntegerClassifier(content.SerializeToString(), 2).scores(rows)
    assert np.abs(integer - OnnxClassifier(content.SerializeToString()).scores(rows)).max() <= 1


def test_known_answers_are_checked_on_the_integer_engine_too():
    model = fitted_model(ESTIMATORS["logistic"]())
    model._manifest.known_outputs[3][1] += 0.001
    with pytest.raises(DamagedModelError, match="integer engine does not give the answers"):
        model._classifier("integer")
