"""An independent check of a result, in NumPy and HiGHS. It shares no code with the engine."""
