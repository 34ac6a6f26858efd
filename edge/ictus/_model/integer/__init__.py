"""The integer engine: compiles a model's ONNX graph into layers for the `classify` kernel."""

from ictus._model.integer.engine import IntegerClassifier
from ictus._model.integer.graph import UnsupportedGraphError

__all__ = ["IntegerClassifier", "UnsupportedGraphError"]
