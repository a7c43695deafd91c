"""The local steps of a hashed phase."""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from cgm._buffers cimport Rows, rows_of
from cgm._kernel cimport index_t, popcount, prefetch, set_bit, trailing_zeros
from cgm._lanes cimport FAR, LANES, hash_of
from cgm.primitives._blocks cimport CACHE_BITS, cell_of

import numpy as np

cdef enum:
    PARENT, LEAST

cdef object empty = np.empty, zeros = np.zeros


cdef inline index_t either(index_t yes, index_t no, index_t mask) noexcept nogil:
    return no ^ ((no ^ yes) & mask)


cdef inline Py_ssize_t hook_lanes(index_t* edges, Py_ssize_t i, Py_ssize_t kept, index_t* vertices,
                                  int64_t first, index_t* tickets, uint64_t* hooked, int width,
                                  int lanes) noexcept nogil:
    """Of an edge and its end's hook so far, the better is the hook, and the other an edge."""
    cdef int64_t high[LANES]
    cdef index_t low[LANES]
    cdef index_t ticket[LANES]
    cdef bint stays[LANES]
    cdef index_t parent, better
    cdef int j
    for j in range(lanes):
        high[j], low[j] = edges[width * (i + j)], edges[width * (i + j) + 1]
    for j in range(lanes):
        parent = vertices[2 * high[j] + PARENT]
        better = -<index_t>((parent < 0) | (hash_of(low[j]) < hash_of(parent)))
        stays[j] = (parent >= 0) & (parent != low[j])
        vertices[2 * high[j] + PARENT] = either(low[j], parent, better)
        low[j] = either(parent, low[j], better)
        set_bit(hooked, high[j] - first)
        if width > 2:
            ticket[j] = either(tickets[high[j]], edges[3 * (i + j) + 2], better)
            tickets[high[j]] = either(edges[3 * (i + j) + 2], tickets[high[j]], better)
    for j in range(lanes):
        edges[width * kept], edges[width * kept + 1] = high[j], low[j]
        if width > 2:
            edges[3 * kept + 2] = ticket[j]
        kept += stays[j]
    return kept


cdef inline Py_ssize_t hook_all(index_t* edges, Py_ssize_t count, index_t* vertices, int64_t first,
                                index_t* tickets, uint64_t* hooked, int width) noexcept nogil:
    cdef Py_ssize_t j, i = 0, kept = 0
    while i + FAR + LANES <= count:
        for j in range(LANES):
            prefetch(vertices + 2 * <int64_t>edges[width * (i + FAR + j)])
            if width > 2:
                prefetch(tickets + edges[width * (i + FAR + j)])
        kept = hook_lanes(edges, i, kept, vertices, first, tickets, hooked, width, LANES)
        i += LANES
    for j in range(i, count):
        kept = hook_lanes(edges, j, kept, vertices, first, tickets, hooked, width, 1)
    return kept


cdef hook(index_t* vertices, int64_t first, Py_ssize_t size, rows):
    cdef Py_ssize_t i, kept, found = 0, count = len(rows), width = rows.shape[1]
    marks, spare = zeros(size // 64 + 1, np.uint64), empty(size * (width > 2), rows.dtype)
    cdef uint64_t* hooked = <uint64_t*>rows_of(marks).data
    cdef index_t* tickets = <index_t*>rows_of(spare).data - first
    cdef index_t* edges = <index_t*>rows_of(rows).data
    cdef uint64_t word
    cdef int64_t vertex
    with nogil:
        if width == 2:
            kept = hook_all(edges, count, vertices, first, tickets, hooked, 2)
        else:
            kept = hook_all(edges, count, vertices, first, tickets, hooked, 3)
        for i in range(size // 64 + 1):
            found += popcount(hooked[i])
    hook_rows, least_values = empty((found, width), rows.dtype), empty(found, rows.dtype)
    cdef index_t* hooks = <index_t*>rows_of(hook_rows).data
    cdef index_t* least = <index_t*>rows_of(least_values).data
    with nogil:
        for i in range(size // 64 + 1):
            word = hooked[i]
            while word:
                vertex = first + 64 * i + trailing_zeros(word)
                hooks[0], hooks[1] = vertex, vertices[2 * vertex + PARENT]
                least[0] = vertices[2 * vertex + LEAST]
                if width > 2:
                    hooks[2] = tickets[vertex]
                hooks, least, word = hooks + width, least + 1, word & (word - 1)
    return kept, hook_rows, least_values


cdef look_up(index_t* vertices, asked, int column):
    cdef Rows given = rows_of(asked)
    cdef Py_ssize_t i, count = given.count, width = given.width // sizeof(index_t)
    cdef const index_t* rows = <index_t*>given.data
    cdef index_t* vertex
    result = empty(count, asked.dtype)
    cdef index_t* answers = <index_t*>rows_of(result).data
    cdef bint valued = width > 1 and column == PARENT
    with nogil:
        for i in range(count):
            if i + FAR < count:
                prefetch(vertices + 2 * <int64_t>rows[(i + FAR) * width])
            vertex = vertices + 2 * <int64_t>rows[i * width]
            answers[i] = vertex[column]
            if valued:
                vertex[LEAST] = min(vertex[LEAST], rows[i * width + 1])
    return result


cdef follow(index_t* vertices, rows, positions, replies, bint last):
    cdef Py_ssize_t i, j, left = 0, count = len(rows), width = rows.shape[1]
    cdef const index_t* hooks = <index_t*>rows_of(rows).data
    cdef const index_t* places = <index_t*>rows_of(positions).data
    cdef const index_t* answers = <index_t*>rows_of(replies).data
    marks = empty(count // 64 + 1, np.uint64)
    cdef uint64_t* unsettled = <uint64_t*>rows_of(marks).data
    cdef uint64_t word
    cdef index_t* vertex
    with nogil:
        for i in range(count // 64 + 1):
            word = 0
            for j in range(64 * i, min(64 * i + 64, count)):
                if j + FAR < count:
                    prefetch(vertices + 2 * <int64_t>hooks[(j + FAR) * width])
                    prefetch(answers + places[j + FAR])
                word |= <uint64_t>(answers[places[j]] >= 0) << (j & 63)
                vertices[2 * <int64_t>hooks[j * width] + PARENT] = answers[places[j]]
            unsettled[i], left = word, left + popcount(word)
    result, columns = empty((left, width), rows.dtype), empty((2, left), rows.dtype)
    cdef index_t* out = <index_t*>rows_of(result).data
    cdef index_t* onward = <index_t*>rows_of(columns).data
    with nogil:
        for i in range(count // 64 + 1):
            word = unsettled[i]
            while word:
                j = (64 * i + trailing_zeros(word)) * width
                vertex = vertices + 2 * <int64_t>hooks[j]
                out[0], out[1] = hooks[j], hooks[j + 1]
                onward[0], onward[left] = vertex[PARENT], vertex[LEAST]
                if width > 2:
                    out[2] = hooks[j + 2]
                if last:
                    vertex[PARENT] = ~hooks[j]
                out, onward, word = out + width, onward + 1, word & (word - 1)
    return result, columns[PARENT], columns[LEAST]


cdef inline Py_ssize_t keep_new(index_t* edges, Py_ssize_t i, Py_ssize_t kept, index_t* cache,
                                int width, int lanes) noexcept nogil:
    """Drop loops, and the repeats that the cache catches."""
    cdef index_t* cell[LANES]
    cdef index_t u[LANES]
    cdef index_t v[LANES]
    cdef bint stays[LANES]
    cdef int j
    for j in range(lanes):
        u[j], v[j] = edges[width * (i + j)], edges[width * (i + j) + 1]
        cell[j] = cache + 2 * cell_of(u[j] + (<int64_t>v[j] << 27))
    for j in range(lanes):
        stays[j] = (u[j] != v[j]) & ((cell[j][0] != u[j]) | (cell[j][1] != v[j]))
        cell[j][0], cell[j][1] = u[j], v[j]
    for j in range(lanes):
        edges[width * kept], edges[width * kept + 1] = u[j], v[j]
        if width > 2:
            edges[3 * kept + 2] = edges[3 * (i + j) + 2]
        kept += stays[j]
    return kept


cdef move_to_roots(const index_t* vertices, rows, positions, replies):
    cdef Py_ssize_t i, stop, start = 0, kept = 0, count = len(rows), width = rows.shape[1]
    cdef index_t* edges = <index_t*>rows_of(rows).data
    cdef const index_t* places = <index_t*>rows_of(positions).data
    cdef const index_t* answers = <index_t*>rows_of(replies).data
    cdef index_t cache[2 << CACHE_BITS]
    with nogil:
        memset(cache, -1, sizeof(cache))
        while start < count:
            stop = min(start + 128 * LANES, count)
            for i in range(start, stop):
                if i + FAR < count:
                    prefetch(vertices + 2 * <int64_t>edges[(i + FAR) * width])
                    prefetch(answers + places[i + FAR])
                edges[i * width] = ~vertices[2 * <int64_t>edges[i * width] + PARENT]
                edges[i * width + 1] = ~answers[places[i]]
            while start + LANES <= stop:
                kept = keep_new(edges, start, kept, cache, width, LANES)
                start += LANES
            for i in range(start, stop):
                kept = keep_new(edges, i, kept, cache, width, 1)
            start = stop
    return kept


cdef void lower_least(index_t* vertices, Rows rows, const void* positions,
                      const void* replies) noexcept nogil:
    cdef Py_ssize_t i, width = rows.width // sizeof(index_t)
    cdef const index_t* hooks = <index_t*>rows.data
    cdef const index_t* places = <const index_t*>positions
    cdef const index_t* answers = <const index_t*>replies
    cdef index_t* vertex
    for i in range(rows.count):
        if i + FAR < rows.count:
            prefetch(vertices + 2 * <int64_t>hooks[(i + FAR) * width])
            prefetch(answers + places[i + FAR])
        vertex = vertices + 2 * <int64_t>hooks[i * width]
        vertex[LEAST] = min(vertex[LEAST], answers[places[i]])


cdef void make_roots(index_t* vertices, int64_t first, int64_t count) noexcept nogil:
    cdef int64_t vertex
    for vertex in range(first, first + count):
        vertices[2 * vertex + PARENT], vertices[2 * vertex + LEAST] = ~vertex, vertex


cdef class VertexTable:
    cdef readonly object parent, least
    # One of the two is set. It points where vertex 0 would be.
    cdef int32_t* narrow
    cdef int64_t* wide
    cdef int64_t first, count

    def __init__(self, int64_t first, int64_t count, dtype):
        rows = empty((count, 2), dtype)
        self.parent, self.least = rows.T
        self.first, self.count = first, count
        if rows.itemsize == 4:
            self.narrow = <int32_t*>rows_of(rows).data - 2 * first
            make_roots(self.narrow, first, count)
        else:
            self.wide = <int64_t*>rows_of(rows).data - 2 * first
            make_roots(self.wide, first, count)

    def hook(self, edges):
        if self.narrow:
            return hook(self.narrow, self.first, self.count, edges)
        return hook(self.wide, self.first, self.count, edges)

    def parents_of(self, asked):
        return look_up(self.narrow, asked, PARENT) if self.narrow else look_up(self.wide, asked, PARENT)

    def least_of(self, asked):
        return look_up(self.narrow, asked, LEAST) if self.narrow else look_up(self.wide, asked, LEAST)

    def follow(self, hooks, places, answers, bint last):
        if self.narrow:
            return follow(self.narrow, hooks, places, answers, last)
        return follow(self.wide, hooks, places, answers, last)

    def move_to_roots(self, edges, places, answers):
        if self.narrow:
            return move_to_roots(self.narrow, edges, places, answers)
        return move_to_roots(self.wide, edges, places, answers)

    def lower_least(self, hooks, places, answers):
        if self.narrow:
            lower_least(self.narrow, rows_of(hooks), rows_of(places).data, rows_of(answers).data)
        else:
            lower_least(self.wide, rows_of(hooks), rows_of(places).data, rows_of(answers).data)
