"""Compiled inner loops. They trust their indices, so callers pass only validated arrays."""
