"""Lower bounds on the radius within a node."""
