"""What exists only in a folder made by `ictus deploy`: its kernel library, self-test and command line."""
