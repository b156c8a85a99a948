from Cython.Build import cythonize
from setuptools import Extension, setup

setup(ext_modules=cythonize([Extension("lone_witnesses", ["lone_witnesses.pyx"], language="c++")]))
