"""What to compute: the settings, the list of samples, and the measurements."""
