"""From features to scores: a model's ONNX graph, on onnxruntime or compiled into layers for the integer engine."""

from ictus._classify.compiler import compile_graph
from ictus._classify.container import (
    CHECKSUM_KEY,
    INPUT_NAME,
    MANIFEST_KEY,
    OUTPUT_NAME,
    checksum,
    graph_of,
    metadata_of,
    require_self_contained,
)
from ictus._classify.graph import UnsupportedGraphError
from ictus._classify.integer_engine import ROWS_EXAMPLE, IntegerClassifier
from ictus._classify.layout import NO_NETWORK, Network
from ictus._classify.network import classify
from ictus._classify.onnx_engine import EXPORT_TOLERANCE, OnnxClassifier
from ictus._classify.protobuf import WireError
