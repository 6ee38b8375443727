"""From defaults, rates or returns to a correlation."""
