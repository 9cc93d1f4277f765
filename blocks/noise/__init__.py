"""Random disturbances and sensor faults."""
