"""What scripts/amalgamate is made of."""
