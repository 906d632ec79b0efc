"""The prover of the bound by whole routes."""
