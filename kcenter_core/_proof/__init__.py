"""An independent check of a result, in NumPy. It shares no code with the engine."""
