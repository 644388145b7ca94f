"""Solvers: the algorithms of the paper, the method it compares them with, and ours."""
