"""What a population panel says of one individual's phase."""
