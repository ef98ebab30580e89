"""Markov chains: stochastic matrices, their generators, and embeddability."""
