"""What the command tells the shell."""

SUCCESS = 0
BAD_INPUT = 2
INTERRUPTED = 130
BROKEN_PIPE = 141
