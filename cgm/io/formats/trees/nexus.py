"""The trees of a NEXUS file. Rank 0 rewrites them as Newick, each on the lines where it stood."""

import re
from collections.abc import Iterator
from functools import partial

from ....errors import InputError
from ...doubts import warn
from ...files import text_shares
from ...files.opening import Source
from ..whole import whole_text
from .newick import read_trees

SIGNATURE = rb"(?i)\s*#NEXUS"
_QUOTED = r"'(?>[^']|'')*+'"
_WORD = re.compile(rf"{_QUOTED}|[^\s,']+")
_MARK = re.compile(rf"(?<!\w){_QUOTED}|[\[;]")
_BRACKET = re.compile(r"[\[\]]")
_LEAF = re.compile(rf"(^\s*|[(,]\s*)({_QUOTED}|[^\s(),:']+)|{_QUOTED}")
_STATES = re.compile(r"\([^()]*\)|\{[^{}]*\}|[^\s({]+")  # brackets hold the choices for one


def _as_newick(source: Source) -> Iterator[bytes]:
    block, trees, size = "", 0, text_shares.DEALT_BYTES // 4
    taxa: dict[str, str] = {}
    names: dict[str, str] = {}
    settings, has_unread_taxa = "", False
    for command in _commands(source.path, re.sub(r"(?i)^(\s*)#NEXUS", r"\1", whole_text(source))):
        verb, rest, *_ = *command.split(None, 1), "", ""
        verb, text = verb.lower(), "\n" * command.count("\n")
        if verb in ("begin", "end", "endblock"):
            block, names, settings = rest.strip().lower(), taxa, ""
        elif verb == "taxlabels":
            taxa = _by_position(_WORD.findall(rest))
        elif verb in ("dimensions", "format"):
            settings += " " + rest.lower()
        elif verb == "matrix" and not taxa:
            taxa = _by_position(_taxa_of_matrix(rest, settings))
            has_unread_taxa = not taxa
        elif block == "trees" and verb == "translate":
            words = _WORD.findall(rest)
            if len(words) % 2:
                raise InputError(f"{source.path}: TRANSLATE needs pairs of a key and a name")
            names = {
                key.strip("'"): name for key, name in zip(words[::2], words[1::2], strict=True)
            }
        elif block == "trees" and verb in ("tree", "utree"):
            if not (title := re.match(rf"(?>{_QUOTED}|[^='])*+=", command)):
                raise InputError(f"{source.path}: expected 'TREE name = ...', not {rest[:60]!r}")
            tree = _LEAF.sub(partial(_translated, names), command[title.end() :])
            if has_unread_taxa and not names and re.search(r"[(,]\s*\d+\s*[,:)]", tree):
                message = "the taxa of its MATRIX are unclear, so leaves keep their numbers"
                warn(source.path, f"{message}; TAXLABELS or TRANSLATE names them")
                has_unread_taxa = False
            text, trees = "\n" * title[0].count("\n") + tree + ";", trees + 1
        data = text.encode()
        yield from (data[at : at + size] for at in range(0, len(data), size))
    if not trees:
        raise InputError(f"{source.path} is a NEXUS file with no TREE in a TREES block")


def _by_position(listed: list[str]) -> dict[str, str]:
    """A tree may call a taxon by its position, unless that is another's name."""
    taxa = {str(number): name for number, name in enumerate(listed, 1)}
    return taxa | {name.strip("'"): name for name in listed}


def _taxa_of_matrix(matrix: str, settings: str) -> list[str]:
    """The names that start its rows, if they are as many as declared."""
    sizes = {key: int(size) for key, size in re.findall(r"(ntax|nchar)\s*=\s*(\d{1,18})", settings)}
    if re.search(r"\b(transpose|nolabels|labels\s*=\s*no)\b", settings):
        return []
    rows = [word[0] for line in matrix.split("\n") if (word := _WORD.search(line))]
    listed = list(dict.fromkeys(rows))
    is_interleaved = re.search(r"\binterleave\b(?!\s*=\s*no)", settings)
    if not is_interleaved and len(rows) != sizes.get("ntax"):
        # Rows and lines differ, so a row ends after the declared number of states.
        listed, lacking, at = [], 0, 0
        has_words = re.search(r"\b(tokens|continuous)\b", settings)
        while word := (_STATES if lacking > 0 else _WORD).search(matrix, at):
            at = word.end()
            if lacking <= 0:
                listed.append(word[0])
                lacking = sizes.get("nchar", 0)
            else:
                lacking -= 1 if has_words or word[0][0] in "({" else len(word[0])
    return listed if len(listed) == sizes.get("ntax") else []


def _translated(names: dict[str, str], leaf: re.Match[str]) -> str:
    """Only leaves: the number after a parenthesis is a measure of support."""
    return leaf[1] + names.get(leaf[2].strip("'"), leaf[2]) if leaf[2] else leaf[0]


def _commands(path: str, text: str) -> Iterator[str]:
    """The text between semicolons. Of comments, which may nest, only the line breaks stay."""
    pieces, at = [], 0
    while mark := _MARK.search(text, at):
        pieces.append(text[at : mark.start()])
        at = mark.end()
        if mark[0] == ";":
            yield "".join(pieces)
            pieces = []
        elif mark[0] == "[":
            depth = 1
            while depth and (bracket := _BRACKET.search(text, at)):
                depth, at = depth + (1 if bracket[0] == "[" else -1), bracket.end()
            if depth:
                raise InputError(f"{path}: a comment is not closed; the file may be truncated")
            pieces.append("\n" * text.count("\n", mark.start(), at))
        else:
            pieces.append(mark[0])
    if ("".join(pieces) + text[at:]).strip().lower() not in ("", "end"):
        raise InputError(f"{path}: the last command has no ';'; the file may be truncated")


def _chunks(source: Source) -> Iterator[bytes]:
    """Each chunk costs rounds, so short trees travel together."""
    pending = bytearray()
    for piece in _as_newick(source):
        pending += piece
        if len(pending) >= text_shares.DEALT_BYTES // 4:
            yield bytes(pending)
            pending.clear()
    yield bytes(pending)


read_nexus = partial(read_trees, _chunks)
