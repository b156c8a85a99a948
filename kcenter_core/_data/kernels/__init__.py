"""The loops and small structures that the indexes share."""
