"""Certificates, and the bound that each proves. It imports the model, and none of the provers."""
