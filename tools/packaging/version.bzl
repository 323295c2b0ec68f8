"""The version of every package, and of `mpr --version`."""

VERSION = "1.0.0"
