"""Pieces that attach to a Kalman filter and estimate its Q and R as it runs."""
