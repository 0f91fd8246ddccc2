"""One detector as a power meter."""
