"""From scores to events, and the detector that joins the whole path."""
