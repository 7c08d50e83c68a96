"""The equations of the built-in models, as inline Cython."""
