"""Sorting and splitting rows of up to three words."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy, memset

from cgm._kernel cimport leading_zeros, prefetch
from cgm._lanes cimport LANES

import numpy as np

cdef enum:
    DIGIT_BITS = 12
    SHORT = 16  # insertion finishes buckets up to this size

cdef struct OneWord:
    int64_t word[1]

cdef struct TwoWords:
    int64_t word[2]

cdef struct ThreeWords:
    int64_t word[3]

ctypedef fused row_t:
    OneWord
    TwoWords
    ThreeWords

ctypedef fused long_row_t:
    TwoWords
    ThreeWords


def sort_word_rows(int64_t[:, ::1] rows):
    cdef int64_t[:, ::1] spare = np.empty_like(rows)
    with nogil:
        if rows.shape[1] == 2:
            sort(<TwoWords*>&rows[0, 0], <TwoWords*>&spare[0, 0], rows.shape[0], 0)
        else:
            sort(<ThreeWords*>&rows[0, 0], <ThreeWords*>&spare[0, 0], rows.shape[0], 0)


cdef inline bint before(const row_t* x, const row_t* y) noexcept nogil:
    cdef int i, last = sizeof(row_t) // 8 - 1
    for i in range(last):
        if x.word[i] != y.word[i]:
            return x.word[i] < y.word[i]
    return x.word[last] < y.word[last]


cdef inline void insert(const row_t* source, row_t* target, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t i, at
    cdef row_t row
    for i in range(count):
        row, at = source[i], i
        while at and before(&row, target + at - 1):
            target[at] = target[at - 1]
            at -= 1
        target[at] = row


cdef inline void place(const row_t* rows, const Py_ssize_t* groups, Py_ssize_t* free, row_t* out,
                       int lanes) noexcept nogil:
    cdef row_t held[LANES]
    cdef Py_ssize_t at[LANES]
    cdef int j
    for j in range(lanes):
        held[j] = rows[j]
    for j in range(lanes):
        at[j] = free[groups[j]]
        free[groups[j]] = at[j] + 1
    for j in range(lanes):
        prefetch(out + at[j] + 4)
        out[at[j]] = held[j]


cdef void sort(long_row_t* rows, long_row_t* spare, Py_ssize_t count, int word) noexcept nogil:
    """From the most significant digit, fitted to the range of the first word that differs."""
    cdef Py_ssize_t ends[1 << DIGIT_BITS]
    cdef Py_ssize_t digits[LANES]
    cdef Py_ssize_t i, j, digit, start = 0, done = 0
    cdef int64_t low, high
    if count <= SHORT:
        insert(rows, rows, count)
        return
    while True:
        low = high = rows[0].word[word]
        for i in range(1, count):
            low, high = min(low, rows[i].word[word]), max(high, rows[i].word[word])
        if low != high:
            break
        word += 1
        if 8 * word == sizeof(long_row_t):
            return
    cdef uint64_t base = low
    cdef int bits = 65 - leading_zeros(count)
    # Few buckets are faster to fill, so take no more than leave one last pass to do.
    if bits > DIGIT_BITS + 1:
        bits = min(max(bits - DIGIT_BITS + 1, 6), DIGIT_BITS - 1)
    bits = min(bits, DIGIT_BITS)
    cdef int shift = max(0, 64 - leading_zeros(<uint64_t>high - base) - bits)
    memset(ends, 0, sizeof(Py_ssize_t) << bits)
    for i in range(count // LANES):
        for j in range(LANES):
            digits[j] = (<uint64_t>rows[LANES * i + j].word[word] - base) >> shift
        for j in range(LANES):
            ends[digits[j]] += 1
    for i in range(count - count % LANES, count):
        ends[(<uint64_t>rows[i].word[word] - base) >> shift] += 1
    for digit in range(1 << bits):
        ends[digit], start = start, start + ends[digit]
    for i in range(count // LANES):
        for j in range(LANES):
            digits[j] = (<uint64_t>rows[LANES * i + j].word[word] - base) >> shift
        place(rows + LANES * i, digits, ends, spare, LANES)
    for i in range(count - count % LANES, count):
        digits[0] = (<uint64_t>rows[i].word[word] - base) >> shift
        place(rows + i, digits, ends, spare, 1)
    start = 0
    for digit in range(1 << bits):
        if ends[digit] - start > SHORT:
            insert(spare + done, rows + done, start - done)
            memcpy(rows + start, spare + start, (ends[digit] - start) * sizeof(long_row_t))
            sort(rows + start, spare + start, ends[digit] - start, word)
            done = ends[digit]
        start = ends[digit]
    insert(spare + done, rows + done, count - done)


def split(const int64_t[:, ::1] rows, const int64_t[:, ::1] splitters, const int64_t[::1] places):
    cdef Py_ssize_t count = rows.shape[0], cuts = splitters.shape[0]
    result, tally = np.empty_like(rows), np.zeros((2, cuts + 1), np.intp)
    cdef int64_t[:, ::1] out = result
    cdef Py_ssize_t[:, ::1] counts = tally
    cdef int32_t[::1] parts = np.empty(count, np.int32)
    cdef const int64_t* given = &rows[0, 0]
    cdef const int64_t* cut = &splitters[0, 0]
    with nogil:
        if rows.shape[1] == 1:
            find_parts(<OneWord*>given, count, <OneWord*>cut, cuts, &places[0], &parts[0])
            group(<OneWord*>given, count, &parts[0], cuts + 1, &counts[0, 0], <OneWord*>&out[0, 0])
        elif rows.shape[1] == 2:
            find_parts(<TwoWords*>given, count, <TwoWords*>cut, cuts, &places[0], &parts[0])
            group(<TwoWords*>given, count, &parts[0], cuts + 1, &counts[0, 0],
                  <TwoWords*>&out[0, 0])
        else:
            find_parts(<ThreeWords*>given, count, <ThreeWords*>cut, cuts, &places[0], &parts[0])
            group(<ThreeWords*>given, count, &parts[0], cuts + 1, &counts[0, 0],
                  <ThreeWords*>&out[0, 0])
    return result, tally[0]


cdef void find_parts(const row_t* rows, Py_ssize_t count, const row_t* splitters, Py_ssize_t cuts,
                     const int64_t* places, int32_t* parts) noexcept nogil:
    """Count the splitters before each row."""
    cdef Py_ssize_t i, j, block, half, left, part
    cdef Py_ssize_t at[2 * LANES]
    cdef int64_t keys[2 * LANES]
    for block in range((count + 2 * LANES - 1) // (2 * LANES)):
        i, left = 2 * LANES * block, cuts
        for j in range(2 * LANES):
            keys[j], at[j] = rows[min(i + j, count - 1)].word[0], 0
        while left > 1:
            half = left // 2
            left -= half
            for j in range(2 * LANES):
                at[j] += half & -<Py_ssize_t>(splitters[at[j] + half - 1].word[0] < keys[j])
        for j in range(min(<Py_ssize_t>(2 * LANES), count - i)):
            part = at[j] + (splitters[at[j]].word[0] < keys[j])
            if splitters[at[j]].word[0] == keys[j]:
                part = settle_tie(rows, i + j, splitters, places, part, cuts)
            parts[i + j] = part


cdef Py_ssize_t settle_tie(const row_t* rows, Py_ssize_t i, const row_t* splitters,
                           const int64_t* places, Py_ssize_t low, Py_ssize_t high) noexcept nogil:
    cdef Py_ssize_t middle
    while low < high:
        middle = (low + high) // 2
        if before(splitters + middle, rows + i) or (
                places[middle] < i and not before(rows + i, splitters + middle)):
            low = middle + 1
        else:
            high = middle
    return low


cdef void group(const row_t* rows, Py_ssize_t count, const int32_t* parts, Py_ssize_t groups,
                Py_ssize_t* counts, row_t* out) noexcept nogil:
    """`counts` is followed by as much scratch space."""
    cdef Py_ssize_t i, j, start = 0
    cdef Py_ssize_t* free = counts + groups
    cdef Py_ssize_t batch[LANES]
    for i in range(count // LANES):
        for j in range(LANES):
            batch[j] = parts[LANES * i + j]
        for j in range(LANES):
            counts[batch[j]] += 1
    for i in range(count - count % LANES, count):
        counts[parts[i]] += 1
    for i in range(groups):
        free[i], start = start, start + counts[i]
    for i in range(count // LANES):
        for j in range(LANES):
            batch[j] = parts[LANES * i + j]
        place(rows + LANES * i, batch, free, out, LANES)
    for i in range(count - count % LANES, count):
        batch[0] = parts[i]
        place(rows + i, batch, free, out, 1)
