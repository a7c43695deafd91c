"""What the formats share that rank 0 parses alone: their limits, and safe text and XML."""

from xml.parsers import expat

from ...errors import InputError
from ..doubts import warn
from ..files.opening import Source

LARGEST_BYTES = 256 << 20
DEEPEST_NESTING = 100


def require_small(path: str, size: int) -> None:
    if size > LARGEST_BYTES:
        raise InputError(
            f"{path} holds more than {LARGEST_BYTES >> 20} MiB, the limit of a file that one "
            "rank holds whole; edge lists, CSV, Newick and unpacked Parquet have none"
        )


def whole_bytes(source: Source) -> bytes:
    require_small(source.path, source.size or 0)
    chunks, size = [], 0
    for chunk in source.chunks(source.first_byte, 1 << 20):
        chunks.append(chunk)
        require_small(source.path, size := size + len(chunk))
    return b"".join(chunks)


def whole_text(source: Source) -> str:
    """The content, with each line ended by LF."""
    data = whole_bytes(source).replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if (zero := data.find(b"\0")) >= 0:
        line = data.count(b"\n", 0, zero) + 1
        raise InputError(f"{source.path}, line {line}: this is binary data, not text")
    try:
        return data.decode()
    except UnicodeDecodeError:
        message = "this is not UTF-8, so it was read as Windows-1252; --encoding names another"
    try:
        text = data.decode("cp1252")
    except UnicodeDecodeError:
        raise InputError(
            f"{source.path} is neither UTF-8 nor Windows-1252; pass --encoding"
        ) from None
    warn(source.path, message)
    return text


def xml_parser(path: str, encoding: str | None = None) -> expat.XMLParserType:
    """A parser that refuses entities: they can swell without bound, or name other files."""

    def refuse(*_: object) -> None:
        raise InputError(f"{path} declares XML entities, which cgm does not expand")

    parser = expat.ParserCreate(encoding)
    parser.EntityDeclHandler = refuse
    return parser
