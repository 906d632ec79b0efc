"""Minimum-cost flow, perfect matching and linear programs, each behind a small interface."""
