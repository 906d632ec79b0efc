"""Regret-bounded routing and the school bus problem: few paths, and no long ride."""
