"""VRPLIB and TSPLIB files.

The `vrplib` package reads only some matrix formats, builds a dense matrix, and knows no line
numbers, so it serves only as a second opinion in the tests.
"""
