"""The float reference, training and ONNX export."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ictus_models._own_model import export_model
    from ictus_models._windows import window_features

__all__ = ["export_model", "window_features"]


def __getattr__(name: str) -> Any:
    """Import on first use, so that the reference does not wait for scikit-learn and skl2onnx."""
    if name == "export_model":
        from ictus_models._own_model import export_model

        return export_model
    if name == "window_features":
        from ictus_models._windows import window_features

        return window_features
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
