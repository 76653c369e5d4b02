"""A slow, plain model of continuous trading, written from the rules and sharing no logic with the engine."""
