"""Mathematics: points, bases, samples, operators and the manifold. No files, printing or plots."""
