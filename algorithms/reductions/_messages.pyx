"""Sorting edges and lookups into messages: a pass that counts, and one that places."""

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memset

from cgm._buffers cimport Rows, rows_of, words_of
from cgm._kernel cimport index_t, prefetch
from cgm._lanes cimport LANES, hash_of
from cgm.primitives._blocks cimport (
    BATCH, CACHE_BITS, Blocks, cell_of, describe_blocks, owners_of, start_groups,
)

import numpy as np

cdef object empty = np.empty, zeros = np.zeros, NARROW = np.dtype(np.int32), WIDE = np.dtype(np.int64)


cdef inline void count_codes(const int32_t* codes, int64_t* counts, int lanes) noexcept nogil:
    cdef int32_t group[LANES]
    cdef int j
    for j in range(lanes):
        group[j] = codes[j] >> 1
    for j in range(lanes):
        counts[group[j]] += 1


cdef inline void place_edges(const index_t* edges, const int32_t* codes, int64_t* free,
                             index_t* out, int width, int lanes) noexcept nogil:
    cdef int32_t code[LANES]
    cdef index_t* row[LANES]
    cdef int j
    for j in range(lanes):
        code[j] = codes[j]
    for j in range(lanes):
        row[j] = out + width * free[code[j] >> 1]
        free[code[j] >> 1] += 1
    for j in range(lanes):
        prefetch(row[j] + 24)
        row[j][code[j] & 1], row[j][~code[j] & 1] = edges[width * j], edges[width * j + 1]
        if width > 2:
            row[j][2] = edges[width * j + 2]


cdef inline void sort_edges(const index_t* edges, Py_ssize_t count, Blocks blocks, int32_t ranks,
                            const int64_t* quotas, int32_t* codes, int64_t* counts, index_t* out,
                            int width) noexcept nogil:
    """A code is twice an edge's group, plus 1 if its ends change places."""
    cdef Py_ssize_t i, stop, start = 0
    cdef int64_t* free = counts + ranks + 2
    cdef const index_t* edge
    cdef int32_t turned, group
    cdef index_t highs[BATCH]
    cdef int32_t owners[BATCH]
    while start < count:
        stop = min(start + BATCH, count)
        for i in range(start, stop):
            edge = edges + width * i
            turned = hash_of(edge[0]) < hash_of(edge[1])
            highs[i - start] = edge[turned]
            codes[i] = turned - (edge[0] == edge[1])
        owners_of(blocks, &highs[0], stop - start, &owners[0])
        for i in range(start, stop):
            group = owners[i - start]
            codes[i] = 2 * ranks + 2 if codes[i] < 0 else 2 * group + codes[i]
        while not quotas and start + LANES <= stop:
            count_codes(codes + start, counts, LANES)
            start += LANES
        for i in range(start, stop):
            group = codes[i] >> 1
            if quotas and group < ranks and counts[group] >= quotas[group]:
                codes[i] += 2 * (ranks - group)
            count_codes(codes + i, counts, 1)
        start = stop
    start_groups(counts, free, ranks + 2)
    start = 0
    while start + LANES <= count:
        place_edges(edges + width * start, codes + start, free, out, width, LANES)
        start += LANES
    for i in range(start, count):
        place_edges(edges + width * i, codes + i, free, out, width, 1)


cdef group_edges_of(const index_t* edges, rows, offsets, quotas):
    cdef Blocks blocks
    cdef Py_ssize_t count = len(rows), ranks = len(offsets) - 1, width = rows.shape[1]
    # Two more groups follow the ranks': the edges that are held back, and the loops.
    tally, result = zeros(2 * ranks + 4, WIDE), empty(rows.shape, rows.dtype)
    guesses, scratch = describe_blocks(offsets, &blocks), empty(count, NARROW)
    cdef int64_t* counts = words_of(tally)
    cdef const int64_t* quota = NULL if quotas is None else words_of(quotas)
    cdef int32_t* codes = <int32_t*>rows_of(scratch).data
    cdef index_t* out = <index_t*>rows_of(result).data
    with nogil:
        if width == 2:
            sort_edges(edges, count, blocks, ranks, quota, codes, counts, out, 2)
        else:
            sort_edges(edges, count, blocks, ranks, quota, codes, counts, out, 3)
    cdef Py_ssize_t sent = count - counts[ranks] - counts[ranks + 1]
    return result[:sent], tally[:ranks], result[sent : sent + counts[ranks]].copy()


def group_edges(edges, offsets, quotas):
    cdef char* data = rows_of(edges).data
    if edges.itemsize == 4:
        return group_edges_of(<const int32_t*>data, edges, offsets, quotas)
    return group_edges_of(<const int64_t*>data, edges, offsets, quotas)


cdef inline void catch_repeats(const index_t* keys, const int32_t* owners, Py_ssize_t first,
                               index_t* cache, index_t* codes, int64_t* counts,
                               int lanes) noexcept nogil:
    """Count each key for its owner, which is its code. A repeat's is ~(an earlier position)."""
    cdef index_t* cell[LANES]
    cdef index_t key[LANES]
    cdef index_t owner[LANES]
    cdef index_t repeat
    cdef int j
    for j in range(lanes):
        key[j], owner[j] = keys[j], owners[j]
        cell[j] = cache + 2 * cell_of(key[j])
    for j in range(lanes):
        repeat = -<index_t>(cell[j][0] == key[j])
        codes[first + j] = owner[j] ^ ((owner[j] ^ ~cell[j][1]) & repeat)
        cell[j][0], cell[j][1] = key[j], first + j
        counts[owner[j]] += 1 + repeat


cdef inline void place_keys(const index_t* keys, Py_ssize_t step, const index_t* values,
                            Py_ssize_t first, index_t* places, int64_t* free, index_t* out,
                            int lanes) noexcept nogil:
    """Replace codes by rows. Either none is a repeat, or there is one lane."""
    cdef int64_t place[LANES]
    cdef int64_t owner
    cdef int j
    for j in range(lanes):
        place[j] = places[first + j]
    if lanes == 1 and place[0] < 0:
        places[first] = place[0] = places[~place[0]]
        if values:
            out[2 * place[0] + 1] = min(out[2 * place[0] + 1], values[first])
        return
    for j in range(lanes):
        owner = place[j]
        places[first + j] = place[j] = free[owner]
        free[owner] += 1
    for j in range(lanes):
        if values:
            prefetch(out + 2 * place[j] + 24)
            out[2 * place[j]], out[2 * place[j] + 1] = keys[(first + j) * step], values[first + j]
        else:
            prefetch(out + place[j] + 24)
            out[place[j]] = keys[(first + j) * step]


cdef group_lookups_of(const index_t* keys, Py_ssize_t step, Py_ssize_t count, dtype, values,
                      offsets):
    cdef Blocks blocks
    cdef Py_ssize_t i, length, start = 0, ranks = len(offsets) - 1
    cdef index_t batch[BATCH]
    cdef int32_t owners[BATCH]
    cdef index_t cache[2 << CACHE_BITS]  # a key, and its latest position
    guesses = describe_blocks(offsets, &blocks)
    tally, positions = zeros(2 * ranks, WIDE), empty(count, dtype)
    cdef int64_t* counts = words_of(tally)
    cdef int64_t* free = counts + ranks
    cdef index_t* places = <index_t*>rows_of(positions).data
    cdef const index_t* value = NULL if values is None else <index_t*>rows_of(values).data
    with nogil:
        memset(cache, -1, sizeof(cache))
        while start < count:
            length = min(count - start, <Py_ssize_t>BATCH)
            for i in range(length):
                batch[i] = keys[(start + i) * step]
            owners_of(blocks, &batch[0], length, &owners[0])
            i = 0
            while i + LANES <= length:
                catch_repeats(&batch[i], &owners[i], start + i, cache, places, counts, LANES)
                i += LANES
            for i in range(i, length):
                catch_repeats(&batch[i], &owners[i], start + i, cache, places, counts, 1)
            start += length
        start_groups(counts, free, ranks)
    result = empty((free[ranks - 1] + counts[ranks - 1], 1 if values is None else 2), dtype)
    cdef index_t* out = <index_t*>rows_of(result).data
    with nogil:
        i = 0
        while i < count:
            if i + LANES <= count and places[i] | places[i + 1] | places[i + 2] | places[i + 3] >= 0:
                place_keys(keys, step, value, i, places, free, out, LANES)
                i += LANES
            else:
                place_keys(keys, step, value, i, places, free, out, 1)
                i += 1
    return result, tally[:ranks], positions


def group_lookups(keys, values, offsets):
    cdef Rows given = rows_of(keys)
    cdef Py_ssize_t step = given.stride // given.width
    if given.width == 4:
        return group_lookups_of(<const int32_t*>given.data, step, given.count, NARROW, values, offsets)
    return group_lookups_of(<const int64_t*>given.data, step, given.count, WIDE, values, offsets)
