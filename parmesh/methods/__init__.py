"""One short recipe for each adaptation method."""
