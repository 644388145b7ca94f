"""Theory: the bounds of the paper as functions, and measurements of the quantities they bound."""
