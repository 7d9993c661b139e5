"""The parts of the three experiment pages. Data flows from a subject, through a solve, to the result."""
