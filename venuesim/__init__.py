"""A stock exchange simulator with FIX order entry and a multicast PITCH feed."""
