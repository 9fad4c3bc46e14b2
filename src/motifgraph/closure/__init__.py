"""Higher-order clustering coefficients."""
