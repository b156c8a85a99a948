from kcenter_core._data.index import Index

class GraphIndex(Index):
    @property
    def notices(self) -> list[str]: ...
