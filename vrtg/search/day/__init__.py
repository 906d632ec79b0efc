"""All that is particular to the search on a day: times, fleets, optional stops and the rest."""
