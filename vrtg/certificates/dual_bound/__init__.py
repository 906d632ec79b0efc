"""The check of the dual bound. No prover may import it, or a fault in pricing would be repeated."""
