"""Runs a model's graph on onnxruntime."""

import os

import numpy as np
from numpy.typing import NDArray

from ictus._classify.container import INPUT_NAME, OUTPUT_NAME
from ictus._errors import IctusError
from ictus._fixed import ONE

# onnxruntime's releases report their use to Microsoft, unless this is set before they load.
os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")

EXPORT_TOLERANCE = 1e-5
"""How far onnxruntime may be from scikit-learn."""


class OnnxClassifier:
    engine = "onnx"
    tolerance = EXPORT_TOLERANCE + 1 / ONE

    def __init__(self, content: bytes) -> None:
        try:
            import onnxruntime
        except ImportError:
            raise IctusError("the onnx engine needs onnxruntime, which is not installed") from None
        options = onnxruntime.SessionOptions()
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.enable_cpu_mem_arena = False
        options.log_severity_level = 4
        try:
            self._session = onnxruntime.InferenceSession(content, options, ["CPUExecutionProvider"], enable_fallback=0)
        except Exception as error:  # onnxruntime's errors share no narrower base
            raise IctusError(f"onnxruntime cannot load it: {error}") from None

    def probabilities(self, rows: NDArray[np.float32]) -> NDArray[np.float32]:
        try:
            return self._session.run([OUTPUT_NAME], {INPUT_NAME: rows})[0]
        except Exception as error:
            raise IctusError(f"onnxruntime cannot run the model: {error}") from None

    def scores(self, features: NDArray[np.int32]) -> NDArray[np.int32]:
        # One window a call: a matrix product's rounding depends on its size, and so would on how blocks were cut.
        probabilities = np.array([self.probabilities(window) for window in features.astype(np.float32)])
        if not np.isfinite(probabilities).all():
            raise IctusError("the model gave a score that is not a number")
        return np.rint(probabilities.clip(0, 1) * ONE).astype(np.int32)
