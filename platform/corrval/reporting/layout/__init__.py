"""What appears where in a report, for every format."""
