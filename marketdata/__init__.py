"""Market data: the PITCH feed, its publisher and a subscriber."""
