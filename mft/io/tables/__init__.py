"""Tables of numbers and text, from any file that holds them."""
