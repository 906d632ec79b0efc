"""The parts of `vrtg.check`. Each holds one kind of statement against the validated routes."""
