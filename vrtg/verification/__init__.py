"""`vrtg.check`, which holds each statement of a stored plan against its instance."""
