"""What the parents' genotypes say of a child's phase. See docs/parents.md."""
