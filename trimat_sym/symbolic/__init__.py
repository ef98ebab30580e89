"""What is needed of SymPy expressions: building them fast, their values, and their names."""
