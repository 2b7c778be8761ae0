"""The project file, `noisyeq.toml`: defaults for the options, and the checks of a batch.

settings.py  what it holds, and how flags and its tables combine
reader.py    reads and checks it
"""
