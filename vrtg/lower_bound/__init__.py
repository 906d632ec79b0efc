"""The provers, which search for certificates: column generation, cuts and branching."""
