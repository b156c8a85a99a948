"""Compiles the Cython modules. All other metadata is in pyproject.toml.

There are many, so what they have in common is compiled once: Cython's support code as a module that
they import, the headers as a precompiled one, and the vector kernels as object files.
"""

import functools
import gc
import os
import platform
import re
import shlex
import subprocess
import sysconfig
import tempfile
from collections.abc import Sequence
from itertools import product
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CompileError
from setuptools.modified import newer_group

PACKAGE_FOLDERS = {"kcenter_plugins": "plugins", "kcenter_core": "kcenter_core"}
KERNELS = Path("kcenter_core/_data/kernels")
SUPPORT = "kcenter_core._cython_support"
JOBS = os.cpu_count() or 1
HEADERS = "Python.h algorithm atomic deque ios math.h mutex queue unordered_map unordered_set"
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": False,
    "wraparound": False,
    "cdivision": True,
    "cpow": True,
    "auto_pickle": False,
    "optimize.unpack_method_calls": False,
}

# A fused multiply-add rounds differently, and every bound relies on one rounding of a distance.
FLAGS = ["-std=c++17", "-g0", "-ffp-contract=off", "-fno-fast-math", "-fvisibility=hidden"]
# Else GCC 12 has compiled a loop of `a = std::max(a, b)`, on pairs in one array, to a wrong result.
FLAGS.append("-fno-strict-aliasing")
if platform.machine().lower() in {"x86_64", "amd64"}:
    FLAGS.append("-mpopcnt")
    HEADERS += " immintrin.h"
FLAGS.append("-Wno-all")  # its analyses take a tenth of the time, on code that is mostly generated
# Shortcuts for Python's objects, which no inner loop has, but which every module would compile.
SHORTCUTS = "USE_PYLONG_INTERNALS USE_UNICODE_INTERNALS FAST_THREAD_STATE VECTORCALL_TPNEW"
FLAGS += [f"-DCYTHON_{name}=0" for name in SHORTCUTS.split()]
# These call Python or other modules, and have no inner loop. -Og nearly halves their time.
GLUE = """
    _cython_support _runtime.threads views._arrays views._cover views._lane views._node
    _data.brute.function _data.index _data.lazy.block_index _data.lazy.index
    _data.memory _engine.adapters _engine.improving.subsample_lane _engine.improving.scheduler
    _engine.knowledge.best_cover _engine.proving.question _engine.search.single_node
    _engine.search.watch _engine.solves.fewest _engine.solves.radius _engine.solves.solver
    _engine.solves.most _engine.solves.checker views._calls views._median
""".split()  # noqa: SIM905


def accepted(flag: str, program: str = "int main() {}") -> list[str]:
    """The flag, if the compiler can build this with it."""
    compiler = shlex.split(os.environ.get("CXX") or sysconfig.get_config_var("CXX"))
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "probe.cpp")
        source.write_text(program)
        command = [*compiler, flag, str(source), "-o", str(source.with_suffix(""))]
        try:
            subprocess.run(command, capture_output=True, check=True)
        except (OSError, subprocess.CalledProcessError):
            return []
    return [flag]


class Build(build_ext):
    def run(self) -> None:
        if self.editable_mode:  # pip offers a fresh folder, in which all would be compiled again
            self.build_lib = self.build_temp = "build/editable"
        self.parallel = JOBS
        super().run()

    def build_extensions(self) -> None:
        # Without OpenMP, passes use one thread.
        openmp = accepted("-fopenmp", "#include <omp.h>\nint main() { omp_get_max_threads(); }")
        linker = accepted("-fuse-ld=gold")  # three times as fast, for small modules
        # Clang would take a vector behind a reference to be aligned, whatever its typedef says.
        FLAGS.extend(accepted("-fmax-type-align=8"))
        for extension in self.extensions:
            level = "-Og" if extension.name.partition(".")[2] in GLUE else "-O3"
            extension.extra_compile_args = [*FLAGS, *openmp, level]
            extension.extra_link_args = linker + openmp
        kinds = dict.fromkeys(tuple(extension.extra_compile_args) for extension in self.extensions)
        preludes = {flags: self.start_prelude(i, flags) for i, flags in enumerate(kinds)}
        kernels = {path: self.start_kernel(path, openmp) for path in KERNELS.parent.rglob("*.cpp")}
        self.translate()
        for source, (target, compiling) in kernels.items():
            if compiling and compiling.wait():
                raise CompileError(f"{source} does not compile")
            for extension in self.extensions:
                if str(source.with_suffix(".hpp")) in extension.depends:
                    extension.extra_objects.append(str(target))
                    extension.depends.append(str(target))
        for extension in self.extensions:
            header, compiling = preludes[tuple(extension.extra_compile_args)]
            if compiling.wait() == 0:  # else, as for a universal binary, it reads the headers
                extension.extra_compile_args += ["-include", str(header)]
        super().build_extensions()

    def translate(self) -> None:
        """To C++. Doing it here spares a source distribution the wait."""
        self.extensions[0].sources = [SUPPORT.replace(".", "/") + ".cpp"]
        translated = cythonize(
            self.extensions,
            nthreads=JOBS,
            build_dir="build/cython",
            shared_utility_qualified_name=SUPPORT,
            compiler_directives=DIRECTIVES,
        )
        for extension, own in zip(self.extensions, translated, strict=True):
            extension.sources, extension.depends = own.sources, own.depends
            extension.include_dirs = own.include_dirs

    def start_kernel(
        self, source: Path, openmp: Sequence[str]
    ) -> tuple[Path, subprocess.Popen[bytes] | None]:
        """The object file of C++ that many modules call, and its compiler if it is due."""
        target = Path(self.build_temp, source.with_suffix(".o").name)
        if not newer_group([source, *headers_of(source)], target):
            return target, None
        command = [
            *self.compiler.compiler_so_cxx,
            "-Ikcenter_core",
            f"-I{KERNELS}",
            *FLAGS,
            *openmp,
        ]
        return target, subprocess.Popen([*command, "-O3", "-c", source, "-o", target])

    def start_prelude(
        self, number: int, flags: Sequence[str]
    ) -> tuple[Path, subprocess.Popen[bytes]]:
        """A header that includes the common ones, and the process that precompiles it."""
        header = Path(self.build_temp, f"prelude-{number}.hpp")
        header.parent.mkdir(parents=True, exist_ok=True)
        includes = (f"#include <{name}>\n" for name in HEADERS.split())
        header.write_text("".join(["#define PY_SSIZE_T_CLEAN\n", *includes]))
        folders = (f"-I{folder}" for folder in self.compiler.include_dirs)
        command = [*self.compiler.compiler_so_cxx, *folders, *flags, "-x", "c++-header"]
        return header, subprocess.Popen([*command, header, "-o", f"{header}.gch"])


@functools.cache
def named_in(source: Path) -> list[Path]:
    """The headers that it includes, and the .pxd files that it cimports."""
    text = source.read_text()
    names = re.findall(r'(?:#include|extern from) "(.+?)"', text)
    names += [f"{name.replace('.', '/')}.pxd" for name in re.findall(r"from (\S+) cimport", text)]
    places = product((source.parent, KERNELS, Path("kcenter_core"), Path()), names)
    paths = (Path(os.path.normpath(folder / name)) for folder, name in places)
    return [path for path in paths if path.is_file()]


def headers_of(source: Path) -> set[Path]:
    """All that it names, also through its own .pxd file and through others."""
    found, left = set(), [path for path in (source, source.with_suffix(".pxd")) if path.is_file()]
    while left:
        new = set(named_in(left.pop())) - found
        found |= new
        left += new
    return found


def extension(package: str, folder: str, source: Path) -> Extension:
    return Extension(
        ".".join([package, *source.relative_to(folder).with_suffix("").parts]),
        [str(source)],
        language="c++",
        include_dirs=[str(source.parent), str(KERNELS), "kcenter_core"],
        depends=sorted(map(str, headers_of(source))),
    )


gc.set_threshold(1_000_000)  # Cython would spend a third of its time collecting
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
        ext_modules=[Extension(SUPPORT, []), *extensions],
        cmdclass={"build_ext": Build},
    )
