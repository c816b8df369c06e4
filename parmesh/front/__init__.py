"""Time stepping, flows and volume control."""
