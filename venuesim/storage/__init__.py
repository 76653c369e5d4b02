"""The data directory: the journal, snapshots, recovery and replay."""
