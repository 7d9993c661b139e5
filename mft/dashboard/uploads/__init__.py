"""The widgets that take users' files, and say how they were read."""
