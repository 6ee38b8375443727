"""Asset correlation implied by rating migrations (Belkin, Suchower and Forest 1998)."""
