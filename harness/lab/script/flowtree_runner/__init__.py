"""Fits Mininet to the lab, so that a script runs unchanged. Each module in `main.PATCHES` has one `patch()`."""
