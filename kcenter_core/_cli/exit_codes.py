"""What the command tells the shell."""

SUCCESS = 0
FAILED = 1  # a proof does not hold, or a strategy is at fault
BAD_INPUT = 2
BOUND_NOT_CHECKED = 3
INTERRUPTED = 130
BROKEN_PIPE = 141
