"""The one-file model: its manifest, loading, and the engines that run its graph."""
