"""The whole detector in floating point, a recording at a time. It shares no arithmetic with the kernels."""

from ictus_models._float_path.alarm import find_alarms, pool_floats
from ictus_models._float_path.stream import FloatWindows, stream_features
