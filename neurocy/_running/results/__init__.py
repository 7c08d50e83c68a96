"""What `simulate` returns."""
