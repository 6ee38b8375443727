"""What each validated segment's correlation does to its loss distribution and its capital (Vasicek; the ASRF model)."""
