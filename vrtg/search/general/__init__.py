"""The search on general problems: times, fleets, shipments and the other rules."""
