"""Lower bounds on the cost of every plan, and the certificates that prove them."""
