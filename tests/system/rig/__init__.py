"""Real peers and process handling for the system tests. Everything stays on loopback."""
