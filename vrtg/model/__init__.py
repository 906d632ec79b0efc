"""Instances, distances, plans, errors and the one validator. No algorithm lives here."""
