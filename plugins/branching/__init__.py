"""Ways to split a node: `assignment` by who covers a sample, and `widest_box` by a coordinate."""
