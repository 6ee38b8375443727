"""Basel's formulas: the internal-ratings-based and the standardised approach."""
