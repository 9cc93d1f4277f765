"""Additions to the window. Each module has `install(window)`, called as a window is built."""
