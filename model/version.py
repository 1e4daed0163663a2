"""The release number. It is part of every cache key, so a release never reuses an older one's results."""

__version__ = "1.0.0"
