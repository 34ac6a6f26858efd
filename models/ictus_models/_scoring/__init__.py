"""Running a model over recordings, and scoring what it did against their labels."""
