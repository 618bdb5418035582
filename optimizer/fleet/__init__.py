"""A whole fleet through one depot, by column generation."""
