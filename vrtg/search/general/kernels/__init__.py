"""The compiled inner loop for a day. It sees one small problem, with its stops numbered from 1."""
