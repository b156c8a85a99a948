"""What a solve may use: time, nodes, memory and threads."""
