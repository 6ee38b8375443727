"""Actions on findings: who mends what, and by when."""
