"""Closed forms as source code, in Python and in C."""
