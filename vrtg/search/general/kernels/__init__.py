"""The compiled inner loop of the general search. It sees the stops of one job, numbered from 1."""
