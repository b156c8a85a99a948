"""An index answers the engine's bulk queries. Only it knows where the rows are."""
