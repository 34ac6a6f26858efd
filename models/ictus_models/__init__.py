"""The float reference, training and ONNX export."""
