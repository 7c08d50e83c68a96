"""The steppers, and the fast and the careful path that use them."""
