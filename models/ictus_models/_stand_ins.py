"""Estimators that score exactly as others do, for those that skl2onnx converts wrongly or not at all."""

import copy
from typing import Any, NamedTuple

import numpy as np
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.ensemble import AdaBoostClassifier, RandomForestClassifier, VotingClassifier
from sklearn.linear_model import LogisticRegression, Perceptron, RidgeClassifier, RidgeClassifierCV, SGDClassifier
from sklearn.pipeline import Pipeline
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier

_LINEAR = (LinearSVC, Perceptron, RidgeClassifier, RidgeClassifierCV, SGDClassifier)


class StandIn(NamedTuple):
    """With a `gain`, the scores are the softmax of so many times the estimator's."""

    estimator: Any
    gain: float | None = None


def stand_in(estimator: Any) -> StandIn:
    *first, (name, last) = estimator.steps if isinstance(estimator, Pipeline) else [("classifier", estimator)]
    last = getattr(last, "best_estimator_", last)
    if isinstance(last, Pipeline):
        inner = stand_in(last)
    elif type(last) is VotingClassifier:
        inner = StandIn(_with_members_stood_in(last))
    elif _is_linear(last):
        inner = StandIn(_as_logistic(last))
    elif type(last) is AdaBoostClassifier and isinstance(last.estimator_, DecisionTreeClassifier):
        inner = _as_forest(last)
    else:
        return StandIn(estimator)
    return inner._replace(estimator=Pipeline([*first, (name, inner.estimator)])) if first else inner


def with_numbered_classes(estimator: Any) -> Any:
    """Several converters take labels that are not integers for text. The graph gives only scores, so any will do."""
    if np.asarray(estimator.classes_).dtype.kind != "b":
        return estimator
    numbered = copy.deepcopy(estimator)
    waiting = [numbered]
    while waiting:
        part = waiting.pop()
        if isinstance(part, list | tuple):
            waiting += part
        elif type(part).__module__.startswith("sklearn.") and hasattr(part, "__dict__"):
            waiting += vars(part).values()
            if getattr(vars(part).get("classes_"), "dtype", None) == np.bool_:
                part.classes_ = part.classes_.astype(np.int64)
    return numbered


def _is_linear(last: Any) -> bool:
    """Whether its scores are its linear decision values, squashed.

    skl2onnx doubles those of a two-class LDA, swaps the classes of a linear SVC, and fails on several of the others.
    """
    if type(last) is LinearDiscriminantAnalysis:
        return True
    linear_pair = type(last) is SVC and last.kernel == "linear" and len(last.classes_) == 2
    return (linear_pair or type(last) in _LINEAR) and not hasattr(last, "predict_proba")


def _with_members_stood_in(voting: VotingClassifier) -> VotingClassifier:
    twin = copy.copy(voting)
    twin.flatten_transform = False  # skl2onnx refuses the default, which has no bearing on the scores
    members = [(member, stand_in(member)) for member in voting.estimators_]
    twin.estimators_ = [member if other.gain else other.estimator for member, other in members]
    return twin


def _as_logistic(linear: Any) -> LogisticRegression:
    logistic = LogisticRegression()
    logistic.coef_ = np.atleast_2d(linear.coef_)
    logistic.intercept_ = np.broadcast_to(linear.intercept_, len(logistic.coef_)).astype(np.float64)
    logistic.classes_, logistic.n_features_in_ = np.arange(len(linear.classes_)), linear.n_features_in_
    return logistic


def _as_forest(boosted: AdaBoostClassifier) -> StandIn:
    """A forest whose leaves hold the trees' weighted votes. Unlike skl2onnx's graph, it suits the integer engine."""
    classes, weights = len(boosted.classes_), boosted.estimator_weights_[: len(boosted.estimators_)]
    forest = RandomForestClassifier(len(weights))
    forest.estimators_ = copy.deepcopy(boosted.estimators_)
    forest.classes_, forest.n_classes_, forest.n_outputs_ = np.arange(classes), classes, 1
    forest.n_features_in_ = boosted.n_features_in_
    for tree, share in zip(forest.estimators_, weights / weights.max(), strict=True):
        votes = np.eye(classes)[tree.tree_.value.argmax(axis=2)]
        tree.tree_.value[:] = share * votes + (1 - share) / classes
    return StandIn(forest, len(weights) * weights.max() / weights.sum() * classes / (classes - 1) ** 2)
