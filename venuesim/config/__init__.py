"""The configuration: its keys, where they come from, and what is built from them."""
