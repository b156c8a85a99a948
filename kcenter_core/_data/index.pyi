from kcenter_core._problem.statement import Statement
from kcenter_core._runtime.resources import Resources

class Index:
    def __init__(self, statement: Statement, resources: Resources) -> None: ...
    @property
    def exponent(self) -> int: ...
