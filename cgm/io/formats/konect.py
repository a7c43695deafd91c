"""KONECT's edge lists, whose first lines may say that they are bipartite, and give sizes."""

import re

import numpy as np

from ...containers.weights import Form
from ...errors import InputError
from ...primitives.collectives import reduce
from ..context import Context
from ..files.opening import Input, Source, Start
from ..files.text_shares import read_text
from ..plan import Syntax
from ..rows import Rows
from ..tables.row_parser import NumberParser
from .declared import require_some_weight, shift_second_side, with_weights


def read_konect(context: Context, file: Input) -> Rows:
    machine, request = context.machine, context.request

    def look(source: Source) -> tuple[int, bool, list[int]]:
        head = source.head[source.first_byte :]
        sizes = re.match(rb"%[^\r\n]*\s+% *(\d{1,18}) +(\d{1,18}) +(\d{1,18})\s", head)
        bipartite = bool(re.match(rb"%\s*bip\b", head))
        return source.first_byte, bipartite, [int(size) for size in sizes.groups()] if sizes else []

    first_byte, bipartite, sizes = file.inspect(machine, look)
    highest = sizes[1:] or ([2**61] * 2 if bipartite else None)
    syntax = Syntax(numbers_only=True, highest=highest)
    syntax = with_weights(file.path, syntax, request)
    values = read_text(machine, file, Start(first_byte, 1), NumberParser(syntax))
    count = machine.total(len(values))
    if sizes and count < sizes[0] and not context.is_cut:
        raise InputError(f"{file.path}, line 2: {sizes[0]} edges are declared, but {count} follow")
    require_some_weight(machine, file.path, values, request)
    if request.weighted:
        values[values[:, 3] == Form.MISSING, 2:] = 1, Form.INTEGER  # the format's default
    if bipartite:
        left = max([int(reduce(machine, values[:, 0], np.maximum, empty=0)), *sizes[1:2]])
        shift_second_side(context, file.path, values, left)
    return Rows(values[:, :2], weights=values[:, 2:] if request.weighted else None, undirected=True)
