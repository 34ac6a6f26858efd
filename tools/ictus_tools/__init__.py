"""The command line and the host jobs."""
