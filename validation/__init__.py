"""Long simulations that hold qtlperm against published figures, with numeric limits."""
