"""What a model expects of the years that were observed, and tests of the difference."""
