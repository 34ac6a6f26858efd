"""Getting alarms and faults to people: each output on its own thread, so that none waits for another."""
