"""The work of each tool, as functions from data to data."""
