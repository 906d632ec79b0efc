"""The phases of a search: cooling of whole plans, then reheating of their regions."""
