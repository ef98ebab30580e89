"""What all parts share: errors, notes, limits and progress."""
