"""A network as groups and links: what each projection is to the kernels."""
