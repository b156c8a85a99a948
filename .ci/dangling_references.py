"""Refuse C++ in which Cython has bound a reference to a value that is gone by the next statement.

It does so for `vector[i] if condition else 0`, and the result is then whatever is on the stack.
"""

import re
import sys
from pathlib import Path

DECLARED = re.compile(r"^  __Pyx_FakeReference<.*> (__pyx_t_\d+);")
ASSIGNED = re.compile(r"^ +(__pyx_t_\d+) = (.*?);")
SOURCE = re.compile(r'/\* "(.*)":(\d+)$')
# A variable, an element, a member, a dereference, or the end of a vector.
LASTING = re.compile(r"\(*\*?[\w.>-]+(\[.*\])?\)?(\.\w+)*|.*\.(back|front)\(\)")


def faults_in(path: Path) -> set[str]:
    faults, references, place = set(), set(), ""
    for line in path.read_text().splitlines():
        if line.startswith("}"):
            references = set()
        elif found := SOURCE.search(line):
            place = f"{found[1]}:{found[2]}"
        elif found := DECLARED.match(line):
            references.add(found[1])
        elif (found := ASSIGNED.match(line)) and found[1] in references:
            is_number = re.fullmatch(r"[-\d.L]+", found[2])
            if is_number or not LASTING.fullmatch(found[2]):
                faults.add(f"{place}: a reference to the passing value {found[2][:60]}")
    return faults


if __name__ == "__main__":
    sources = [path for top in ("kcenter_core", "plugins") for path in Path(top).rglob("*.pyx")]
    built = (Path("build/cython", path).with_suffix(".cpp") for path in sources)
    sys.exit("\n".join(sorted(fault for path in built for fault in faults_in(path))) or 0)
