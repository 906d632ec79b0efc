"""Days: problems with times, a fleet of several kinds, and the other rules of real routing."""
