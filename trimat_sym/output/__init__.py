"""A result in the format that was asked for: pages, JSON, code and plots."""
