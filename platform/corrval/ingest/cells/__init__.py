"""From a column's text to its values: numbers, dates, periods, units, flags and rating symbols."""
