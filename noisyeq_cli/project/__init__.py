"""The project file, `noisyeq.toml`, holds defaults for the options, and the checks of a batch.

settings.py  its content, and how that combines with the flags
reader.py    reads and checks it
"""
