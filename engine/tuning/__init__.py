"""Fits an estimator's Q, R and model parameters to its data by maximum likelihood."""
