"""The mathematics of filters and regulators. Nothing here knows of blocks, scenes or Qt."""
