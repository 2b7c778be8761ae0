"""OpenQASM text to a Circuit, and back.

`reader.py` cuts a file into statements. The scanner takes those that exporters write, and the
interpreter, on the reference parser's syntax tree, takes the rest. Both build one `Program`.
"""
