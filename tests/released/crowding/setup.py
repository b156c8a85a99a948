"""Install with `pip install --no-build-isolation .`, where kcenter-core and Cython are."""

from Cython.Build import cythonize
from setuptools import Extension, setup

setup(ext_modules=cythonize([Extension("crowding", ["crowding.pyx"], language="c++")]))
