"""Copies and pickles, as the plain values from which an object is built again.

Stored pickles must open in every later release. They name the class by its module, and hold the keys of its
recipe and the names of its other attributes. To change one of these, raise FORMAT and convert older states.
"""
from typing import Any, ClassVar

FORMAT = 1


class Storable:
    # The attributes that _rebuild makes. Any others, such as those of a subclass, are stored as they are.
    _rebuilt: ClassVar[tuple[str, ...]]

    def _recipe(self) -> dict[str, Any]:
        raise NotImplementedError

    def _rebuild(self, recipe: dict[str, Any]) -> None:
        raise NotImplementedError

    def __getstate__(self) -> dict[str, Any]:
        attributes = {name: value for name, value in vars(self).items() if name not in self._rebuilt}
        return {"format": FORMAT, "recipe": self._recipe(), "attributes": attributes}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "format" not in state:
            # Release 0.2.0 could pickle only a solver that was not initialised, as its attributes.
            vars(self).update(state)
            return
        if state["format"] > FORMAT:
            raise ValueError(f"stewald: this {type(self).__name__} was pickled in format {state['format']}, "
                             f"but this release reads formats up to {FORMAT}; upgrade stewald")
        vars(self).update(state["attributes"])
        self._rebuild(state["recipe"])
