"""One individual's phase from a population panel. See docs/panel.md."""
