"""The bite of the testing kit: compile each fault into its strategy, and run the default check."""

import importlib
import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benchmarks.faults import FAULTS, Fault
from benchmarks.measuring import duration, publish, table

ROOT = Path(__file__).resolve().parents[1]
SECONDS = 600


def build(fault: Fault, folder: Path) -> None:
    """As the module `mutant`, whose strategy has that name too."""
    plugins = folder / "plugins"
    shutil.copytree(ROOT / "plugins", plugins, ignore=shutil.ignore_patterns("*.so", "__pycache__"))
    text = (plugins / fault.file).read_text()
    assert text.count(fault.old) == 1, fault
    (plugins / fault.file).write_text(text.replace(fault.old, fault.new))
    source = plugins / fault.file
    (folder / "mutant.pyx").write_text(source.read_text().replace('name = "', 'name = "mutant-'))
    directives = "-Xboundscheck=False,wraparound=False,cdivision=True,cpow=True,auto_pickle=False"
    cython = [sys.executable, "-m", "cython", "-3", "--cplus", directives, "-I.", f"-I{ROOT}"]
    headers = [f"-I{sysconfig.get_path('include')}", f"-I{source.parent}", f"-I{ROOT}/kcenter_core"]
    compiler = ["c++", "-std=c++17", "-shared", "-fPIC", "-ffp-contract=off", *headers]
    for command in ([*cython, "mutant.pyx"], [*compiler, "mutant.cpp", "-o", "mutant.so"]):
        subprocess.run(command, cwd=folder, check=True, capture_output=True)


def check_mutant() -> None:
    """In a process of its own, as a fault may crash it. Prints the outcome and the seconds."""
    from kcenter_core.testing import LawViolation, check_strategy

    module = importlib.import_module("mutant")
    (strategy,) = (c for c in vars(module).values() if getattr(c, "abi", None))
    options = {option.name: 0 for option in strategy.options if option.name == "after"}
    started, outcome = time.process_time(), "passed"
    warnings.simplefilter("error")
    try:
        check_strategy(strategy, options=options)
    except LawViolation as violation:
        outcome = "larger" if "planted=" in violation.code else "tiny"
    print(outcome, time.process_time() - started)


def outcome_of(fault: Fault) -> tuple[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        build(fault, Path(folder))
        environment = os.environ | {"PYTHONPATH": os.pathsep.join([folder, str(ROOT)])}
        command = [sys.executable, "-m", __spec__.name, "--mutant"]
        done = subprocess.run(
            command, env=environment, capture_output=True, text=True, timeout=SECONDS
        )
    assert done.returncode <= 0, (fault, done.stderr)
    outcome, seconds = done.stdout.split() if done.stdout else ("crash", "0")
    print(f"{outcome:7} {float(seconds):5.1f} s  {fault.file}: {fault.what}", flush=True)
    return outcome, float(seconds)


def main() -> None:
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        outcomes = dict(zip(FAULTS, pool.map(outcome_of, FAULTS), strict=True))
    unsound = {fault: outcome for fault, (outcome, _) in outcomes.items() if not fault.is_sound}
    sound = [outcome for fault, (outcome, _) in outcomes.items() if fault.is_sound]
    counts = [list(unsound.values()).count(kind) for kind in ("tiny", "larger", "crash", "passed")]
    missed = [f"{f.what} (`{f.file}`)" for f, outcome in unsound.items() if outcome == "passed"]
    summary = (
        f"The kit catches **{len(unsound) - len(missed)} of {len(unsound)}** unsound faults, and "
        f"passes {sound.count('passed')} of {len(sound)} sound ones. The longest check took "
        f"{duration(max(seconds for _, seconds in outcomes.values()))} of processor time."
    )
    summary += f" It misses: {'; '.join(missed)}." * bool(missed)
    header = ["caught on a tiny case", "only on a larger one", "by a crash", "missed"]
    publish("benchmarks.md", "mutation", f"{summary}\n\n{table(header, [counts])}")


if __name__ == "__main__":
    check_mutant() if "--mutant" in sys.argv else main()
