"""The parts of the Oracles page."""
