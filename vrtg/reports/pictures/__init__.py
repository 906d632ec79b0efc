"""Pictures, drawn with matplotlib. `vrtg.plot` has the public names."""
