"""Tests of the PITCH feed."""
