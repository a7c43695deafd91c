"""What the names in a header say about their columns."""

import re
from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

Pair = tuple[int, int]

# Header words for the first and the second column wanted, without affixes such as "node" and "id".
_KNOWN_PAIRS = [
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("src", "tgt"),
    ("from", "to"),
    ("child", "parent"),
    ("", "parent"),
    ("", "successor"),
    ("", "next"),
    ("origin", "destination"),
    ("origin", "dest"),
    ("sender", "receiver"),
    ("sender", "recipient"),
    ("subject", "object"),
    ("citing", "cited"),
    ("caller", "callee"),
    ("follower", "followee"),
    ("follower", "followed"),
    ("follower", "following"),
    ("user", "friend"),
    ("u", "v"),
    ("tail", "head"),
    ("start", "end"),
]
_AFFIXES = re.compile(r"^(node|vertex|tax|id)+|(node|vertex|tax|name|id)+$")
_SIDES = [
    *(("l", "r"), ("left", "right"), ("lhs", "rhs"), ("ltable", "rtable"), ("first", "second")),
    *(("1", "2"), ("0", "1"), ("a", "b"), ("x", "y"), ("i", "j"), ("one", "two")),
    *(("from", "to"), ("source", "target"), ("src", "dst")),
]
_ID_WORDS = {"id", "ids", "uid", "uuid", "guid", "key", "node", "vertex"}
_REFERENCES = re.compile(
    r"parent|manager|mgr|boss|supervisor|superior|(reports|reply|belongs)to|(duplicate|part|class)of"
)
_MEASURES = re.compile(
    r"w|wt|weights?|scores?|probability|prob|similarity|sim|confidence|distance|dist|length|cost|depth|"
    r"capacity|count|freq|frequency|amount|price|salary|age|rank|qty|quantity|rating|stars|value|time|timestamp|ts|date|"
    r"datetime|year|duration|lat|lon|lng|latitude|longitude|type|relation|predicate|interaction"
)
_THINGS = re.compile(
    r"(name|label|code|title|person|user|customer|employee|author|actor|member|friend|neighbou?r|item|product|"
    r"firm|company|group|project|paper|movie|gene|protein|account|email|phone|record|entity|"
    r"student|course|patient|provider|doctor|listing|order|store|shop|tag|device|film|book|song|stock)s?"
)
_ROW_KEY = re.compile(r"(link|edge|arc|line|branch|pair|rel(ation)?(ship)?)(id|no|nr|num(ber)?)?")
# Words that give an id a part to play, and do not say what kind of thing it is.
_PARTS = re.compile(
    r"old|new|orig(inal)?|dup(e|licate)?|master|canonical|golden|main|primary|secondary|kept|keep|"
    r"match|query|ref(erence)?|candidate|other|similar|prev(ious)?|next|pre|start|stop|end|"
    r"friend|neighbou?r|follow\w*|partner|spouse|father|mother|sire|dam|contact|peer|alias|hit|link|"
    r"near(est)?|home|away|white|black|winner|loser|up(stream)?|down(stream)?|in|out|bait|prey|"
    r"pickup|dropoff|departure|arrival|(prede|suc)cessor|depend\w+|prereq\w*|co(author|worker|star)|"
    r"\w{3,}ed"
)
_INDEX = re.compile(r"(unnamed\d+|index|indexlevel\d+|rownames?|rownum(ber)?)?")
# The names that R, pandas, Spark, Arrow, Polars, DuckDB and Excel make up.
_SERIAL = re.compile(r"(|v|x|c|f|col|column|field|var)(\d{1,4})")


@lru_cache(1 << 14)  # each part of a folder has the same header
def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def words_of(name: str) -> list[str]:
    """userID_2 has user, id and 2."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def is_index(name: str) -> bool:
    """Whether it is what pandas and R call their row numbers."""
    return bool(_INDEX.fullmatch(plain(name)))


def is_row_key(name: str) -> bool:
    """Whether it is called after the edges themselves, as link_id is."""
    return bool(_ROW_KEY.fullmatch(plain(name)))


def is_id(name: str) -> bool:
    return not _ID_WORDS.isdisjoint(words_of(name))


def is_reference(name: str) -> bool:
    """Whether the column points at another row, as manager_id does."""
    return bool(_REFERENCES.search(plain(name))) and not is_measure(name)


def is_measure(name: str) -> bool:
    """Whether the column says something about an edge, as match_score and lat2 do."""
    words = [word for word in words_of(name) if not word.isdigit()]
    return bool(words and _MEASURES.fullmatch(words[-1]))


def is_thing(name: str) -> bool:
    """Whether it names a kind of vertex, as customer does."""
    return bool(_THINGS.fullmatch(plain(name)))


def are_sides(names: Sequence[str]) -> bool:
    """Such as a and b."""
    return tuple(name.casefold() for name in names) in _SIDES


def is_serial(header: Sequence[str]) -> bool:
    """Whether a program has numbered the columns, as in V1, V2, V3."""
    found = [_SERIAL.fullmatch(plain(name)) for name in header if not is_index(name)]
    names = [(match[1], int(match[2])) for match in found if match]
    if not names or len(names) < len(found):
        return False
    stem, first = names[0]
    return first <= bool(stem) and names == [(stem, first + i) for i in range(len(names))]


def _unqualified(header: Sequence[str]) -> list[str]:
    """Without the table of Hive's edges.src, or the id space of Neo4j's :START_ID(Person)."""
    table = header[0][: header[0].find(".") + 1] if header else ""
    shared = table if all(name.startswith(table) for name in header) else ""
    return [re.sub(r"(?<=_ID)\(.*\)$", "", name.removeprefix(shared)) for name in header]


def known_pair(header: Sequence[str]) -> Pair | None:
    """The positions of two columns whose names say what they are."""
    if pairs := known_pairs(header):
        return next(iter(pairs))
    named = [position for position, name in enumerate(header) if plain(name)]
    parents = [i for i in named if _AFFIXES.sub("", plain(header[i])) == "parent"]
    return (sum(named) - parents[0], parents[0]) if parents and len(named) == 2 else None


def known_pairs(header: Sequence[str]) -> dict[Pair, int]:
    """Each with its flaws, the likeliest first: source_id goes with target_id, not target_name."""
    names = {at: name for at, name in enumerate(map(plain, _unqualified(header))) if name}
    words = {position: _AFFIXES.sub("", name) for position, name in names.items()}
    places: dict[str, list[int]] = {}
    for position, word in words.items():
        places.setdefault(word, []).append(position)

    def flaws(pair: Pair) -> int:
        first, second = (names[i].replace(words[i], "", 1) for i in pair)
        return 2 * (first != second) + ("id" not in first)

    return {
        pair: flaws(pair)
        for first, second in _KNOWN_PAIRS
        if first in places and second in places
        for pair in sorted(
            ((i, j) for i in places[first][:8] for j in places[second][:8]),
            key=flaws,
        )
    }


def twin_pairs(header: Sequence[str]) -> dict[Pair, str]:
    """Names that differ only by a side or a number, as id_l and id_r do; each with their stem."""
    by_stem: dict[str, dict[str, int]] = {}
    for position, name in enumerate(header):
        words = words_of(name)
        for at, side in enumerate(words[:6]):
            if len(words) > 1 or len(side) > 2:
                by_stem.setdefault(" ".join(words[:at] + words[at + 1 :]), {})[side] = position
    return {
        (sides[first], sides[second]): stem
        for stem, sides in by_stem.items()
        for first, second in _SIDES
        if first in sides and second in sides and not (first.isdigit() and len(sides) > 2 and stem)
    }


def pairs_among(positions: Sequence[int], header: Sequence[str]) -> list[Pair]:
    """From left to right, except that a column which points at rows comes second."""
    pointing = {i for i in positions if i < len(header) and is_reference(header[i])}
    return [
        (j, i) if i in pointing and j not in pointing else (i, j)
        for i, j in combinations(positions, 2)
    ]


def numbered_parts(header: Sequence[str]) -> list[list[int]]:
    """The two ids of source_1, source_2, target_1, target_2, as cgm writes them; or none."""
    stems: dict[str, list[int]] = {}
    for position, name in enumerate(header):
        stem, _, number = name.rpartition("_")
        if number == str(len(stems.get(stem, ())) + 1):
            stems.setdefault(stem, []).append(position)
    ids = [stems.get(stem, []) for stem in ("source", "target")]
    ids = ids if all(ids) else [stems.get(stem, []) for stem in ("child", "parent")]
    return ids if len(ids[0]) == len(ids[1]) > 1 else []


def are_alike(first: str, second: str) -> bool:
    """Whether two names end alike, as pickup_zone and dropoff_zone, or FNODE and TNODE, do."""
    first, second = (plain(name).removesuffix("id") for name in (first, second))
    return min(len(first), len(second)) > 3 and first[-4:] == second[-4:]


def is_pointer(first: str, second: str, in_forest: bool) -> bool:
    """Whether the second column leads to the rows of the first, as in a table of records."""
    if "child" in plain(first) or twin_pairs([first, second]):
        return False
    is_edge = is_id(second) and known_pair([first, second])
    return (
        is_reference(second) or plain(first) == "id" or (in_forest and is_id(first) and not is_edge)
    )


def dataset_columns(header: Sequence[str]) -> list[int]:
    """Splink's ids are unique only within the datasets that these two columns name."""
    names = list(map(plain, header))
    sides = [i for end in "lr" for i, name in enumerate(names) if name == f"sourcedataset{end}"]
    return sides if len(sides) == 2 and len(twin_pairs(header)) > 1 else []


def name_different_things(first: str, second: str, are_numbers: bool) -> bool:
    """Whether two columns are called after different tables, as shop_id and town_id are.

    Names hardly meet by chance, so for those the header must say it outright.
    """
    spaces = [re.search(r"_ID\((.*)\)$", name) for name in (first, second)]  # Neo4j's
    if spaces[0] and spaces[1]:
        return spaces[0][1] != spaces[1][1]
    left, right = (set(words_of(re.sub(r"(?<=\w{3})id$", " id", name))) for name in (first, second))
    if all(any("table" in word for word in each) for each in (left, right)):
        return left != right
    if (
        not are_numbers
        or known_pair([first, second])
        or is_reference(first)
        or is_reference(second)
    ):
        return False
    sides = {"code", "no", *(word for pair in _SIDES for word in pair)}
    if (left & right) - _ID_WORDS or any(map(_PARTS.fullmatch, left | right)):
        return False
    kinds = [
        "".join(sorted(filter(str.isalpha, each - sides - _ID_WORDS))) for each in (left, right)
    ]
    things = [is_thing(kind) and kind not in ("name", "label", "code", "title") for kind in kinds]
    if all(kinds) and (kinds[0].endswith(kinds[1][-5:]) or kinds[1].endswith(kinds[0][-5:])):
        return False
    if not all(kinds):
        return any(things) and {"id"} in (left, right)
    # A buyer and a seller, or a payer and a payee, are parts too.
    are_parts = all(re.search(r"(er|or|ee|ed|ing|[ae]nt)$", kind) for kind in kinds)
    are_ids = left & _ID_WORDS and right & _ID_WORDS
    return all(things) or bool(are_ids and (any(things) or not are_parts))
