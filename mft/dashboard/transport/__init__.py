"""The parts of the transport page."""
