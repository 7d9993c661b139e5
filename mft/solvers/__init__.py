"""The level loop and the methods that certify each level."""
