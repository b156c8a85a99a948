"""What all readers share: the choice of columns, and what they return."""
