"""The search on a day: times, fleets, shipments and the other rules of real routing."""
