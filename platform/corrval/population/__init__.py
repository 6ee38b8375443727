"""Who was on the books on each date, in which segment, and how a model sees them."""
