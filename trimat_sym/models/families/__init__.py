"""Infinite triangular matrices given by rules: one formula for every size, with its proof."""
