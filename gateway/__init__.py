"""The FIX gateway: framing, sessions, orders in and reports out."""
