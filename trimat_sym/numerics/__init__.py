"""Numbers from formulas: certain digits, and double precision."""
