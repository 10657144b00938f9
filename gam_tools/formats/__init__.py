"""File formats. Each is read in one place and written in one place."""
