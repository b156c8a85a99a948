"""The data layer: the only code that knows where and how the samples are stored."""
