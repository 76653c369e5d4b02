"""The example bots as programs, and their feed reader."""
