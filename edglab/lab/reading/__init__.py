"""Distances as users bring them.

`sources` opens a file or an object; `text` splits a text file into `cells`; `layouts` finds the pair
list or the matrix among them; `distances` checks the values and makes the observations.
"""
