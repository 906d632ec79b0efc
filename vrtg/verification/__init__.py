"""`vrtg.check`, which holds each kind of statement of a stored plan against its instance."""
