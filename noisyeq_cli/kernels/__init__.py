"""The hot loops, in C++. `_native.pyi` is their interface."""
