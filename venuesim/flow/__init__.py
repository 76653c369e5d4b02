"""Background flow: other people's quotes and orders, entered as ordinary commands."""
