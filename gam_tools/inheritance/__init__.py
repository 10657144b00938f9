"""A child's phase from its parents' genotypes. See docs/parents.md."""
