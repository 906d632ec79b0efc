"""Problems other than capacitated vehicle routing that the paper's methods solve.

A variant uses only what any user can: the names of `vrtg`, `vrtg.graphs` and `vrtg.toolkit`. So
`vrtg/__init__.py` must import the variants last.
"""
