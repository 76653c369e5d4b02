"""Tests of the configuration, the command line and the HTTP API."""
