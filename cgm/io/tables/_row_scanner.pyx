"""Delimited text: rows of cells that hold integers or names."""

from libc.stdint cimport INT64_MIN, int64_t, uint8_t, uint64_t

from cgm.io.files._scanning cimport (
    is_blank, is_break, is_digit, line_end, next_line, read_digits, require_padding)
from cgm.io.files._numbers cimport read_number
from cgm.io.files._spelling cimport (
    PLAIN, Spelling, after, ends_listing, is_among, is_footer, is_plain, is_rule, no_tab,
    to_integer)

import numpy as np

cdef enum Status:
    FINE, NOT_AN_INTEGER, OUT_OF_RANGE, MISSING, OPEN_QUOTE, STRAY_QUOTE, LONG_NAME, ZERO_BYTE,
    EXTRA_CELL, UNKNOWN_TAG, NOT_AN_OPERATOR, NOT_A_NUMBER, EMPTY_CELL, QUOTED_ROWS

cdef enum Kind:
    ID, INTEGER, OPTIONAL_ID, OPERATOR, NUMBER, TEXT

cdef struct Cell:
    const uint8_t* start
    const uint8_t* stop
    bint quoted

cdef int64_t FIRST_PLAIN = INT64_MIN // 2  # lower values stand for cells that were kept as text
cdef int64_t EMPTY = FIRST_PLAIN - 1


cdef Status to_operator(const uint8_t* at, const uint8_t* stop, int64_t* code) noexcept nogil:
    at += at[0] == c"'"  # as spreadsheets keep it from being a formula
    if stop - at != 1 or at[0] not in b"+-*/":
        return NOT_AN_OPERATOR
    code[0] = ~((at[0] == c'-') + 2 * (at[0] == c'*') + 3 * (at[0] == c'/'))
    return FINE


def integers_in(const uint8_t[::1] data, const int64_t[::1] offsets):
    cdef Py_ssize_t i
    result = np.zeros(offsets.shape[0] - 1, np.int64)
    cdef int64_t[::1] values = result
    for i in range(values.shape[0]):
        if not to_integer(&data[offsets[i]], &data[offsets[i + 1] - 1], &values[i]):
            return None
    return result


cdef class TableScanner:
    cdef uint8_t delimiter, quote, point, other_point
    cdef bint tags, marked_rows, numbers_only, second_optional, spaces_too
    cdef bint takes_pairs, escapes, ruled, ids_optional, weights_required
    cdef uint8_t[256] starts_comment, starts_heading, starts_missing, may_end_cell
    cdef object strings  # owns the next four
    cdef const char* separator
    cdef const char* missing
    cdef const char* headings
    cdef const char* attribute
    cdef Py_ssize_t gap, usual_gaps
    cdef const int64_t[::1] roles, kinds, highest
    cdef int64_t lowest
    cdef Py_ssize_t width, longest_name, longest_missing
    cdef const uint8_t* end
    cdef uint8_t* kept
    cdef int64_t kept_cells
    cdef readonly Py_ssize_t rows, lines, column, kept_bytes, repeats, cuts, absences
    cdef readonly Py_ssize_t names, first_name_line, first_name_cell, doubts, first_doubt_line

    def __init__(self, syntax, longest_name):
        delimiter = (syntax.delimiter.strip(" ") or syntax.delimiter).encode()
        missing = [word.encode() for word in syntax.missing or () if word]
        headings = [line.encode("latin-1") for line in syntax.headings if line]
        self.strings = [b"".join([word + b"\0" for word in words]) for words in (missing, headings)]
        self.strings += [delimiter, syntax.attribute.encode()]
        self.missing, self.headings, self.separator, self.attribute = self.strings
        self.delimiter, self.gap = self.separator[0], len(delimiter) or 1
        self.quote, self.usual_gaps = ord(syntax.quote or "\0"), syntax.usual_gaps
        self.point, self.other_point = ord(syntax.points[0]), ord(syntax.points[::-1][0])
        self.tags, self.escapes, self.ruled = syntax.tags, syntax.escapes, syntax.ruled
        self.marked_rows, self.numbers_only = syntax.marked_rows, syntax.numbers_only
        self.second_optional, self.spaces_too = syntax.second_optional, syntax.spaces_too
        self.ids_optional = syntax.missing is not None
        self.weights_required = syntax.weights_required
        roles = np.full(max(syntax.columns) + 1, -1)
        roles[list(syntax.columns)] = np.arange(len(syntax.columns))
        self.roles, self.kinds = roles, np.array(syntax.kinds, np.int64)
        self.lowest = 1 if syntax.highest else INT64_MIN
        self.highest = np.array(syntax.highest or [2**63 - 1] * 2)
        self.width, self.longest_name = syntax.width, longest_name
        self.takes_pairs = list(roles) == [0, 1] and list(syntax.kinds) == [ID, ID]
        self.takes_pairs &= self.gap == 1 and not self.tags
        self.longest_missing = max(map(len, missing), default=0)
        for line in headings:
            self.starts_heading[line[0]] = True
        for word in missing:
            self.starts_missing[word[0]] = True
        for mark in b"\r\n \t" + delimiter[:1]:
            self.may_end_cell[mark] = True
        for mark in syntax.comments.encode():
            self.starts_comment[mark] = True

    def parse(self, const uint8_t[::1] text, Py_ssize_t length, int64_t[:, ::1] out,
              uint8_t[::1] kept):
        require_padding(text, length)
        if out.shape[0] < length // 2 or kept.shape[0] < length:
            raise ValueError("there must be room for a row per two bytes, and for all the text")
        cdef const uint8_t* at = &text[0]
        cdef const uint8_t* record = at
        cdef Status status = FINE
        cdef Py_ssize_t breaks, names, cells, size
        self.end, self.kept = at + length, &kept[0]
        self.repeats = self.cuts = self.absences = 0
        self.rows = self.lines = self.kept_bytes = self.kept_cells = self.names = self.doubts = 0
        with nogil:
            while at < self.end:
                if self.takes_pairs:
                    at = self.read_plain_pairs(at, &out[0, 0], out.shape[1])
                    if at == self.end:
                        break
                record, breaks = at, 0
                at = self.line_start(at)
                if self.is_furniture(at) or (not is_digit(at[0]) and self.skips_line(at)):
                    at = line_end(at)
                else:
                    names, cells, size = self.names, self.kept_cells, self.kept_bytes
                    status = self.read_row(&at, &out[self.rows, 0], &breaks)
                    if status:
                        self.names, self.kept_cells, self.kept_bytes = names, cells, size
                        break
                    self.rows += 1
                at = next_line(at, self.end)
                self.lines += 1 + breaks
        return status, (record if status == OPEN_QUOTE else at) - &text[0]

    def find_records(self, const uint8_t[::1] text, Py_ssize_t length, bint inside):
        require_padding(text, length)
        result = np.empty(length, np.int64)
        cdef int64_t[::1] ends = result
        cdef const uint8_t* at = &text[0]
        cdef Py_ssize_t count = 0, breaks = 0
        cdef Cell cell
        self.end = at + length
        with nogil:
            while at < self.end:
                if inside:
                    at = self.closing_quote(at, &breaks)
                    if at == NULL:
                        break
                    inside = False
                    while not self.ends_cell(at):
                        at += 1
                else:
                    at = self.line_start(at)
                    if self.is_furniture(at) or self.skips_line(at):
                        at = line_end(at)
                    elif self.read_cell(&at, &cell, &breaks):
                        at, inside = at + 1, True
                while not inside and not is_break(at[0]):
                    at = self.skip_padding(at + self.gap)
                    if self.read_cell(&at, &cell, &breaks):
                        at, inside = at + 1, True
                if not inside:
                    at = next_line(at, self.end)
                    ends[count] = at - &text[0]
                    count += 1
        return result[:count], inside

    cdef const uint8_t* read_plain_pairs(self, const uint8_t* at, int64_t* out,
                                         Py_ssize_t width) noexcept nogil:
        """The usual line, of two integers and nothing else, for as long as it goes on."""
        cdef const uint8_t* middle
        cdef const uint8_t* stop
        cdef const uint8_t* end = self.end
        cdef uint8_t gap = self.delimiter or c' ', other_gap = self.delimiter or c'\t'
        cdef int64_t lowest = self.lowest, most_u = self.highest[0], most_v = self.highest[1]
        cdef int64_t u, v, rows = self.rows
        while at < end:
            middle = read_digits(at, <uint64_t*>&u)
            if not is_plain(at, middle) or (middle[0] != gap and middle[0] != other_gap):
                break
            stop = read_digits(middle + 1, <uint64_t*>&v)
            if not is_plain(middle + 1, stop) or not is_break(stop[0]):
                break
            if not (lowest <= u <= most_u and lowest <= v <= most_v):
                break
            out[rows * width], out[rows * width + 1] = u, v
            at, rows = next_line(stop, end), rows + 1
        self.lines, self.rows = self.lines + rows - self.rows, rows
        return at

    cdef inline const uint8_t* skip_padding(self, const uint8_t* at) noexcept nogil:
        while is_blank(at[0]) and at[0] != self.delimiter:
            at += 1
        return at

    cdef inline const uint8_t* line_start(self, const uint8_t* at) noexcept nogil:
        """Past any byte order mark, which joined files have in their middle."""
        if at[0] == 0xEF and at[1] == 0xBB and at[2] == 0xBF:
            at += 3
        return self.skip_padding(at)

    cdef inline bint ends_cell(self, const uint8_t* at) noexcept nogil:
        if is_break(at[0]) or not self.delimiter:
            return is_break(at[0]) or is_blank(at[0])
        return at[0] == self.delimiter and (self.gap == 1 or after(at, self.separator))

    cdef inline bint is_furniture(self, const uint8_t* at) noexcept nogil:
        """Whether the line is a heading that comes again, or is printed around a table."""
        if self.starts_heading[at[0]] and is_among(at, line_end(at), self.headings):
            self.repeats += 1
            return True
        if self.ruled and after(at, b"only showing top "):
            self.cuts += 1
            return True
        return ends_listing(at) or (self.ruled and (is_rule(at) or is_footer(at, self.delimiter)))

    cdef bint skips_line(self, const uint8_t* at) noexcept nogil:
        """Whether the line is a comment or has only empty cells. Counts doubtful comments."""
        cdef bint doubtful
        cdef const uint8_t* stop = at
        if self.starts_comment[at[0]]:
            while not self.ends_cell(stop):
                stop += 1
            if is_among(at, stop, self.missing):  # such as #N/A
                return False
            doubtful = not (self.tags or is_blank(at[1]) or is_break(at[1]) or at[1] == at[0])
            if self.marked_rows:
                if doubtful:
                    return False
                while not is_break(at[0]) and not doubtful:
                    doubtful, at = self.delimiter and at[0] == self.delimiter, at + 1
            if doubtful and not self.doubts:
                self.first_doubt_line = self.lines
            self.doubts += doubtful
            return True
        while is_blank(at[0]) or (self.delimiter and at[0] == self.delimiter) or at[0] == 26:
            at += 1  # 26 is the end-of-file mark of DOS
        return is_break(at[0])

    cdef inline bint is_escape(self, const uint8_t* at) noexcept nogil:
        return at[0] == c'\\' and self.escapes and (at[1] == c'"' or at[1] == c'\\')

    cdef const uint8_t* closing_quote(self, const uint8_t* at, Py_ssize_t* breaks) noexcept nogil:
        while at < self.end:
            if at[0] == self.quote:
                if at[1] != self.quote:
                    return at
                at += 1
            elif self.is_escape(at):
                at += 1
            elif is_break(at[0]):
                if not self.delimiter:
                    break
                breaks[0] += at[0] == c'\n' or at[1] != c'\n'
            at += 1
        return NULL

    cdef inline Status read_cell(self, const uint8_t** cursor, Cell* cell,
                                 Py_ssize_t* breaks) noexcept nogil:
        """Quotes that do not enclose a whole cell are ordinary characters, within one line."""
        cdef const uint8_t* at = cursor[0]
        cdef const uint8_t* closing
        cdef Py_ssize_t inner_breaks = 0
        if at[0] == self.quote and self.quote:
            closing = self.closing_quote(at + 1, &inner_breaks)
            if closing == NULL and self.delimiter:
                return OPEN_QUOTE
            if closing != NULL:
                cell.start, cell.stop, cell.quoted = at + 1, closing, True
                closing = self.skip_padding(closing + 1) if self.delimiter else closing + 1
                if self.ends_cell(closing):
                    cursor[0], breaks[0] = closing, breaks[0] + inner_breaks
                    return FINE
                if inner_breaks:
                    return STRAY_QUOTE
        cell.start, cell.quoted = at, False
        while not (self.may_end_cell[at[0]] and self.ends_cell(at)):
            at += 1
        cursor[0] = at
        while at > cell.start and is_blank((at - 1)[0]):
            at -= 1
        cell.stop = at
        return FINE

    cdef bint are_rows(self, const uint8_t* at, const uint8_t* stop) noexcept nogil:
        """Whether a record's lines would be rows, and two of them whole. Prose has few tabs."""
        cdef bint any_start = self.delimiter == c'\t' or self.delimiter == c'|'
        cdef Py_ssize_t gaps, whole = 0
        cdef uint64_t number
        while at <= stop:
            if at[0] == self.delimiter:
                return False
            if not (any_start or read_digits(at, &number)[0] == self.delimiter):
                return False
            gaps = 0
            while not is_break(at[0]):
                gaps, at = gaps + (at[0] == self.delimiter), at + 1
            if not gaps:
                return False
            at, whole = next_line(at, self.end), whole + (gaps == self.usual_gaps)
        return whole > 1

    cdef Status read_row(self, const uint8_t** cursor, int64_t* row,
                                Py_ssize_t* breaks) noexcept nogil:
        cdef const uint8_t* at = cursor[0]
        cdef const uint8_t* start
        cdef Py_ssize_t column = 0, absences = 0, role, wanted = self.roles.shape[0]
        cdef const uint8_t* no_weight = NULL
        cdef bint lacks_second = False, ended = False, absent
        cdef uint64_t value = 0
        cdef Status status = FINE
        cdef Cell cell
        if self.kinds[self.kinds.shape[0] - 1] == NUMBER:
            row[self.kinds.shape[0]] = 1
        if self.tags and not is_digit(at[0]):
            if (at[0] != c'a' and at[0] != c'e') or not is_blank(at[1]):
                return UNKNOWN_TAG
            at = self.skip_padding(at + 1)
        while column < wanted or not is_break(at[0]):
            role, start = self.roles[column] if column < wanted else -1, at
            if column < wanted:
                at = read_digits(at, &value)
            if role >= 0 and is_plain(start, at) and self.ends_cell(at):
                row[role] = value
            elif self.spaces_too and self.delimiter and not column and at[0] == c' ' and no_tab(at):
                self.delimiter = 0
                status = self.read_row(cursor, row, breaks)
                self.delimiter = c'\t'
                return status
            elif role == 2 and self.attribute[0]:
                status, at = self.read_attribute(&start, row + 2), line_end(start)
            else:
                at = start
                status = self.read_cell(&at, &cell, breaks)
                absent = not status and role >= 0 and self.ids_optional and self.is_absent(&cell)
                # In an expression, gaps are usual.
                if absent and self.kinds.shape[0] > 1 and self.kinds[1] == OPTIONAL_ID:
                    cell.stop, absent = cell.start, False
                if status:
                    pass
                elif role < 0:
                    status = EXTRA_CELL if column >= self.width and cell.stop > cell.start else FINE
                elif self.kinds[role] == TEXT:
                    status = MISSING if ended else self.convert(&cell, role, row + role)
                elif role == 1 and self.second_optional and cell.stop == cell.start:
                    lacks_second, absences, role = True, absences + 1, -1
                elif absent and self.kinds[role] == ID and not ended:
                    status, absences = self.keep(&cell, row + role), absences + 1
                elif absent and role >= 2:
                    row[role] = 0
                    if self.kinds[role] == NUMBER:
                        row[role + 1] = 0
                    if self.kinds[role] != NUMBER or ended or self.weights_required:
                        no_weight, self.column = start, column
                elif cell.stop > cell.start:
                    status = self.convert(&cell, role, row + role)
                elif self.kinds[role] == NUMBER and not (ended and self.weights_required):
                    row[role] = row[role + 1] = 0
                elif OPTIONAL_ID <= self.kinds[role] < NUMBER:
                    row[role] = EMPTY
                else:
                    status = MISSING if ended else EMPTY_CELL
            if not status and 0 <= role < 2 and not self.lowest <= row[role] <= self.highest[role]:
                status = OUT_OF_RANGE
            if status:
                cursor[0], self.column = start, column
                return status
            ended = is_break(at[0])
            if not ended:
                at = self.skip_padding(at + self.gap)
                ended = not self.delimiter and is_break(at[0])
            column += 1
        if breaks[0] and self.usual_gaps and self.are_rows(cursor[0], at):
            return QUOTED_ROWS
        if no_weight and not absences:
            cursor[0] = no_weight
            return EMPTY_CELL
        self.absences += absences
        if lacks_second:
            row[1] = row[0]
        cursor[0] = at
        return FINE

    cdef Status read_attribute(self, const uint8_t** cursor, int64_t* weight) noexcept nogil:
        """From a dictionary as Python prints it, which takes the rest of the line."""
        cdef const uint8_t* at = cursor[0]
        cdef const uint8_t* stop
        weight[0] = weight[1] = 0
        while not is_break(at[0]) and not after(at, self.attribute):
            at += 1
        if is_break(at[0]):
            return FINE if cursor[0][0] == c'{' else NOT_A_NUMBER
        cursor[0] = at = after(at, self.attribute)
        if after(at, b"None"):
            return FINE
        if after(at, b"np."):  # as in np.float64(0.5)
            while not is_break(at[0]) and (at - 1)[0] != c'(':
                at += 1
        stop = read_number(at, c'.', c'.', weight)
        return FINE if stop > at and stop[0] in b",})" else NOT_A_NUMBER

    cdef inline bint is_absent(self, Cell* cell) noexcept nogil:
        return cell.stop == cell.start or (
            self.starts_missing[cell.start[0]] and cell.stop - cell.start <= self.longest_missing
            and is_among(cell.start, cell.stop, self.missing))

    cdef Status convert(self, Cell* cell, Py_ssize_t role, int64_t* value) noexcept nogil:
        """An integer where that loses nothing; else keep the text, to be judged with the rest."""
        cdef const uint8_t* at = cell.start
        if self.kinds[role] == NUMBER:
            # A comma that parts the cells is a decimal one only within quotes.
            if self.delimiter == c',' and not cell.quoted:
                at = read_number(at, c'.', c'.', value)
            else:
                at = read_number(at, self.point, self.other_point, value)
            return FINE if at == cell.stop else NOT_A_NUMBER
        cdef Spelling spelling = to_integer(cell.start, cell.stop, value)
        if self.kinds[role] == TEXT:
            return FINE if spelling == PLAIN and value[0] >= FIRST_PLAIN else self.keep(cell, value)
        if self.kinds[role] == OPERATOR:
            return to_operator(at, cell.stop, value)
        if self.kinds[role] == INTEGER or (self.numbers_only and not self.ids_optional):
            return FINE if spelling else NOT_AN_INTEGER
        if self.numbers_only and not spelling:
            return NOT_AN_INTEGER
        if (self.numbers_only or spelling == PLAIN) and value[0] >= FIRST_PLAIN:
            return FINE
        if cell.stop - at > self.longest_name:
            return LONG_NAME
        if not spelling:
            if not self.names:
                self.first_name_line, self.first_name_cell = self.lines, self.kept_cells
            self.names += 1
        return self.keep(cell, value)

    cdef Status keep(self, Cell* cell, int64_t* mark) noexcept nogil:
        cdef const uint8_t* at = cell.start
        cdef const uint8_t* stop = cell.stop
        cdef uint8_t* to = self.kept + self.kept_bytes
        cdef bint quoted = cell.quoted
        while at < stop:
            if not at[0]:
                return ZERO_BYTE
            at += quoted and (at[0] == self.quote or self.is_escape(at))
            to[0] = at[0]
            at, to = at + 1, to + 1
        to[0] = 0
        self.kept_bytes = to + 1 - self.kept
        mark[0] = INT64_MIN + self.kept_cells
        self.kept_cells += 1
        return FINE
