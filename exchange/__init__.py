"""The rules of the exchange: commands in, events out, with no I/O and no wall clock."""
