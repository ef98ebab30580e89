"""From a matrix to its spectral coefficients, and from those and a function f to a formula."""
