"""The systems whose state is to be estimated."""
