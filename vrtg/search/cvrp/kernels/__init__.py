"""The compiled inner loop. It sees one small problem, with its stops numbered from 1."""
