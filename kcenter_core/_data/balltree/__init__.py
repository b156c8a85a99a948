"""The improvers' index over coordinates: cells around pivots, which follow the data's shape."""
