"""The wiring of a run: the paper's algorithm, the search and the bound."""
