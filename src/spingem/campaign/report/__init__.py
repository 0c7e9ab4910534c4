"""From tables of results to averages, fits and the sections of a report."""
