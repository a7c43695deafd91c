"""NCBI's nodes.dmp, whose first two fields are a taxon and its parent."""

from ...context import Context
from ...files.opening import Input, Start
from ...files.text_shares import read_text
from ...plan import Syntax
from ...rows import Rows
from ...tables.row_parser import NumberParser


def read_taxonomy(context: Context, file: Input) -> Rows:
    machine = context.machine
    start = Start(file.inspect(machine, lambda source: source.first_byte), 1)
    syntax = Syntax(delimiter="|", numbers_only=True)
    return Rows(read_text(machine, file, start, NumberParser(syntax)))
