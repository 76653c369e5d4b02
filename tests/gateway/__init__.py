"""Tests of the FIX gateway."""
