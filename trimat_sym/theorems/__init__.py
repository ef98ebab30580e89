"""The paper's statements, checked exactly for a given matrix; and users' own formulas."""
