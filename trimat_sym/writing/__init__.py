"""Formulas as text, LaTeX, JSON and code."""
