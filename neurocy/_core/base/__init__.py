"""What all kernels share: arithmetic, random streams, and the layout of blocks."""
