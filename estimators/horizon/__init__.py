"""Estimation as a bounded least-squares problem over a window of samples."""
