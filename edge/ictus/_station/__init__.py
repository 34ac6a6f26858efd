"""`ictus run`: the loop from link to outputs, and what lets it run for weeks unattended."""
