"""Results as CSV, xarray, Neo and NWB."""
