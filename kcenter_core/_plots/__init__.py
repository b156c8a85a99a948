"""Pictures, drawn with matplotlib, which is imported only when one is asked for.

solution.py  samples and balls, in the plane that planes.py chooses
streets.py   a network, coloured by the centres that serve it
marks.py     the centres, candidates, witnesses and outliers in either
curve.py     the radius against K
trees.py     a search's tree
figures.py   making and saving a figure
"""
