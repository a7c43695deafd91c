"""Delimited text whose rows are records: an id, and any keys."""

import re
from dataclasses import replace

import numpy as np

from ...containers.ids._strings import StringTable
from ...containers.ids.dictionary import Dictionary
from ...containers.ids.strings import Strings
from ...dtypes import Array
from ...primitives.local.arrays import distinct
from ...runtime.machine import Machine
from ..files.opening import Source
from ..keys.cells import KeyCells
from ..tables.row_parser import EMPTY, Kind, Syntax, TableParser, as_utf8

_MARK = -(2**63)


def is_one_column(source: Source, skipped: int) -> bool:
    """Whether the first line is a single word, so that blanks and marks below it part nothing."""
    lines = (line.text.strip() for line in source.lines() if line.number > skipped)
    first = next((line for line in lines if line and line[0] not in "#%"), "")
    return bool(re.fullmatch(r'\ufeff?("[^"]*"|[\w.-]+)', first))


class RecordParser(TableParser):
    """Its rows have the id twice, and then a ticket for the keys if there are any."""

    def __init__(self, path: str, syntax: Syntax, dictionary: Dictionary, cells: KeyCells) -> None:
        kinds = [Kind.ID] * len(syntax.columns)
        plain = replace(syntax, kinds=kinds, numbers_only=False, spaces_too=False)
        super().__init__(path, plain, dictionary)
        self._cells = cells

    def finish(self, machine: Machine) -> Array:
        rows, cells = self._rows[: self.count], self._cells
        parts = rows.shape[1] - len(cells.columns)
        kept = as_utf8(machine, self._path, Strings(*self._kept.contents()))
        places = cells.row_count + np.arange(len(rows))
        for column, values in zip(cells.columns, rows.T[parts:], strict=True):
            marked = values < EMPTY
            texts, indices = distinct(values[marked] - _MARK)
            column.integers.append((places[~marked], values[~marked]))
            column.add_texts(places[marked], kept.take(texts), indices)
        # Only the ids' own texts may decide whether those are names.
        ids = rows[:, :parts].repeat(2 if parts == 1 else 1, axis=1)
        marked, self._kept = ids < EMPTY, StringTable()
        texts, indices = distinct(ids[marked] - _MARK)
        ids[marked], own = indices.astype(np.int64) + _MARK, kept.take(texts)
        self._kept.look_up(own.data, own.offsets, True)
        self._rows = np.column_stack([ids, cells.tickets(len(ids))]) if cells.columns else ids
        self._id_count, self._width = ids.shape[1], self._rows.shape[1]
        self._rows = self._rows.copy()  # it must own its memory, to be cut to size
        return super().finish(machine)


class ResultParser(TableParser):
    """For a table that cgm wrote. `has_text` tells that some id is not written as an integer is."""

    def __init__(self, path: str, syntax: Syntax, dictionary: Dictionary) -> None:
        exact = replace(syntax, escapes=False, ruled=False, headings=[], spaces_too=False)
        super().__init__(path, exact, dictionary)
        self.has_text = False

    def finish(self, machine: Machine) -> Array:
        raw = self._kept.contents()[0].tobytes()
        self.has_text = machine.total(not re.fullmatch(rb"(?>-?[1-9][0-9]*\0)*+", raw)) > 0
        if self._syntax.delimiter == ",":
            # Take off the apostrophe that keeps a spreadsheet from running a name as a formula.
            bare = re.sub(rb"(?<![^\0])'(?=[' \n]*[-=+@\t\r])", b"", raw)
            names, self._kept = Strings(np.frombuffer(bare, np.uint8)), StringTable()
            indices, rows = self._kept.look_up(names.data, names.offsets, True), self._rows
            marked = rows[: self.count] < EMPTY
            rows[: self.count][marked] = indices[rows[: self.count][marked] - _MARK] + _MARK
        return super().finish(machine)
