"""Our speed as a ratio to that of a peer in the same run."""
