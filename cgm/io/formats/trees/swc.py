"""SWC's neurons: a point per line, whose first field is its id and whose seventh is its parent."""

from ...context import Context
from ...files.opening import Input, Source, Start
from ...files.text_shares import read_text
from ...plan import Syntax
from ...rows import Rows
from ...tables.row_parser import NumberParser


def read_swc(context: Context, file: Input) -> Rows:
    machine = context.machine
    start, delimiter = file.inspect(machine, _first_point)
    syntax = Syntax(delimiter=delimiter, columns=[0, 6], numbers_only=True)
    links = read_text(machine, file, Start(*start), NumberParser(syntax))
    is_root = links[:, 1] < 0
    links[is_root, 1] = links[is_root, 0]
    return Rows(links)


def _first_point(source: Source) -> tuple[Start, str]:
    """Where the points begin, after any line of column names, and their delimiter."""
    for line in source.lines():
        if (text := line.text.strip()) and text[0] != "#":
            start = line.after if text[0].isalpha() else Start(line.start, line.number)
            return start, "," * (text.count(",") >= 6)
    return Start(source.first_byte, 1), ""
