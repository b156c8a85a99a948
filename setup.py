"""Compiles the Cython modules. All other metadata is in pyproject.toml."""

import os
import platform
import shlex
import subprocess
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

PACKAGE_FOLDERS = {"kcenter_core": "kcenter_core", "kcenter_plugins": "plugins"}
KERNELS = Path("kcenter_core/_data/kernels")
JOBS = os.cpu_count() or 1

# A fused multiply-add rounds differently, and every bound relies on one rounding of a distance.
FLAGS = ["-std=c++17", "-O3", "-g0", "-ffp-contract=off", "-fno-fast-math"]
if platform.machine().lower() in {"x86_64", "amd64"}:
    FLAGS.append("-mpopcnt")


def openmp_flags() -> list[str]:
    """The flag for OpenMP if the compiler has it. Without it, passes use one thread."""
    compiler = shlex.split(os.environ.get("CXX") or sysconfig.get_config_var("CXX"))
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "probe.cpp")
        source.write_text("#include <omp.h>\nint main() { return !omp_get_max_threads(); }\n")
        command = [*compiler, "-fopenmp", str(source), "-o", str(source.with_suffix(""))]
        try:
            subprocess.run(command, capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            return []
    return ["-fopenmp"]


OPENMP = openmp_flags()


class IncrementalBuild(build_ext):
    def run(self) -> None:
        if self.editable_mode:  # pip offers a fresh folder, in which all would be compiled again
            self.build_lib = self.build_temp = "build/editable"
        self.parallel = JOBS
        super().run()


def extension(package: str, folder: str, source: Path) -> Extension:
    """Plugins get no OpenMP: threads are the core's business."""
    openmp = OPENMP if package == "kcenter_core" else []
    homes = [source.parent, KERNELS]
    headers = {*source.parent.rglob("*.hpp"), *Path(folder).glob("*.hpp")}
    return Extension(
        ".".join([package, *source.relative_to(folder).with_suffix("").parts]),
        [str(source)],
        language="c++",
        include_dirs=list(map(str, homes)),
        depends=sorted(map(str, headers)),
        extra_compile_args=FLAGS + openmp,
        extra_link_args=openmp,
    )


if __name__ == "__main__":  # Cython's workers import this file where processes are spawned
    extensions = [
        extension(package, folder, source)
        for package, folder in PACKAGE_FOLDERS.items()
        for source in sorted(Path(folder).rglob("*.pyx"))
    ]
    setup(
        packages=[
            ".".join([package, *marker.parent.relative_to(folder).parts])
            for package, folder in PACKAGE_FOLDERS.items()
            for marker in Path(folder).rglob("__init__.py")
        ],
        ext_modules=cythonize(
            extensions,
            nthreads=JOBS,
            build_dir="build/cython",
            compiler_directives={
                "language_level": 3,
                "boundscheck": False,
                "wraparound": False,
                "cdivision": True,
                "cpow": True,
                "auto_pickle": False,
            },
        ),
        cmdclass={"build_ext": IncrementalBuild},
    )
