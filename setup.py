"""Compiles the Cython modules. All other metadata is in pyproject.toml."""

import os
import platform
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

PACKAGE_FOLDERS = {"kcenter_core": "kcenter_core", "kcenter_plugins": "plugins"}
JOBS = os.cpu_count() or 1

# A fused multiply-add rounds differently, and every bound relies on one rounding of a distance.
FLAGS = ["-std=c++17", "-O3", "-g0", "-ffp-contract=off", "-fno-fast-math"]
if platform.machine().lower() in {"x86_64", "amd64"}:
    FLAGS.append("-mpopcnt")

extensions = [
    Extension(
        ".".join([package, *source.relative_to(folder).with_suffix("").parts]),
        [str(source)],
        language="c++",
        include_dirs=["kcenter_core/_data"],
        depends=["kcenter_core/_data/kernels.hpp"],
        extra_compile_args=FLAGS,
    )
    for package, folder in PACKAGE_FOLDERS.items()
    for source in sorted(Path(folder).rglob("*.pyx"))
]

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/cython",
        compiler_directives={
            "language_level": 3,
            "boundscheck": False,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": JOBS}},
)
