"""The parts of the soak test: a ship, work for its gateway, faults, and a watch on it all."""
