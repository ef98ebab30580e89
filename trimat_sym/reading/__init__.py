"""From text, files and other libraries' matrices to an exact matrix. Nothing is evaluated."""
