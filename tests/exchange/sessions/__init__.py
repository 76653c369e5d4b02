"""The trading day, halts, price bands and auctions, on the engine with simulated time."""
