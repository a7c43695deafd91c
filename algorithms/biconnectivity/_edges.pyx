"""Passes over all edges: Tarjan and Vishkin's two, on the table of a halo, and those for ears."""

from libc.stdint cimport int64_t, uint8_t, uint64_t

from cgm._bitmaps cimport BATCH, LEAVING, list_batch, outer_end
from cgm._kernel cimport AHEAD, index_t, prefetch, scramble

import numpy as np

# What a pass reads of a vertex and what it updates share a cache line.
cdef enum:
    NUMBER = 0
    STOP = 1   # of the subtree, in the first pass
    BLOCK = 1  # of the tree edge above, in the second
    LEAST = 2
    NOT_MOST = 3


cdef inline void meet(index_t* vertex, index_t value) noexcept nogil:
    vertex[LEAST], vertex[NOT_MOST] = min(vertex[LEAST], value), min(vertex[NOT_MOST], ~value)


def reach_over_edges(const index_t[:, ::1] places, const uint8_t[::1] in_tree,
                     const index_t[:, ::1] spans):
    cdef Py_ssize_t i, count = places.shape[0]
    cdef index_t* u
    cdef index_t* v
    cdef index_t mask
    rows, crossing = np.empty((spans.shape[0], 4), np.asarray(spans).dtype), np.empty(count, bool)
    cdef index_t[:, ::1] table = rows
    cdef uint8_t[::1] unrelated = crossing.view(np.uint8)
    with nogil:
        for i in range(spans.shape[0]):
            table[i, NUMBER], table[i, STOP] = spans[i, NUMBER], spans[i, STOP]
            table[i, LEAST], table[i, NOT_MOST] = spans[i, NUMBER], ~spans[i, NUMBER]
        for i in range(count):
            if i + AHEAD < count:
                prefetch(&table[places[i + AHEAD, 1], 0])
            u, v = &table[places[i, 0], 0], &table[places[i, 1], 0]
            unrelated[i] = (u[STOP] <= v[NUMBER]) | (v[STOP] <= u[NUMBER])
            # Over a tree edge, each end meets itself.
            mask = (u[NUMBER] ^ v[NUMBER]) & (<index_t>in_tree[i] - 1)
            meet(u, u[NUMBER] ^ mask)
            meet(v, v[NUMBER] ^ mask)
    return rows[:, LEAST:], crossing


def label_edges(const index_t[:, ::1] places, const index_t[:, ::1] above):
    cdef Py_ssize_t i, count = places.shape[0], runs = 0
    cdef index_t* u
    cdef index_t* v
    dtype = np.asarray(above).dtype
    cdef index_t block, later, none = np.iinfo(dtype).max, previous = none
    rows = np.empty((above.shape[0], 4), dtype)
    labels, new = np.empty(count, dtype), np.empty(count, bool)
    cdef index_t[:, ::1] table = rows
    cdef index_t[::1] blocks = labels
    cdef uint8_t[::1] starts = new.view(np.uint8)
    with nogil:
        for i in range(above.shape[0]):
            table[i, NUMBER], table[i, BLOCK] = above[i, NUMBER], above[i, BLOCK]
            table[i, LEAST] = table[i, NOT_MOST] = none
        for i in range(count):
            if i + AHEAD < count:
                prefetch(&table[places[i + AHEAD, 1], 0])
            u, v = &table[places[i, 0], 0], &table[places[i, 1], 0]
            later = -<index_t>(u[NUMBER] > v[NUMBER])
            blocks[runs] = block = (u[BLOCK] & later) | (v[BLOCK] & ~later)
            starts[i] = block != previous
            runs, previous = runs + (block != previous), block
            meet(u, block)
            meet(v, block)
    return new, labels[:runs], rows[:, LEAST:]


def number_singles(const index_t[:, ::1] edges, const uint8_t[::1] single, int64_t first,
                   int64_t[::1] ears):
    cdef Py_ssize_t i, found = 0
    result = np.empty_like(edges)
    cdef index_t[:, ::1] ends = result
    with nogil:
        for i in range(edges.shape[0]):
            ears[i], ends[found, 0], ends[found, 1] = first + found, edges[i, 0], edges[i, 1]
            found += single[i]
    return result[:found]


def offer_edges(const index_t[:, ::1] edges, const uint64_t[::1] members, int64_t first,
                int64_t mask, index_t[::1] outside, index_t[:, ::1] tickets):
    cdef Py_ssize_t k, batch, count, found = 0
    cdef index_t positions[BATCH]
    cdef index_t ends[BATCH]
    cdef index_t ticket, least = 0, not_most = 0, previous = -1, fresh
    with nogil:
        for batch in range(edges.shape[0] // BATCH + 1):
            count = list_batch(edges, batch, members, LEAVING, positions)
            for k in range(count):
                ends[k] = outer_end(&edges[positions[k], 0], &members[0])
                positions[k] = (first + positions[k]) ^ (scramble(ends[k]) & mask)
            for k in range(count):
                ticket, fresh = positions[k], -<index_t>(ends[k] != previous)
                least = min(ticket, (ticket & fresh) | (least & ~fresh))
                not_most = min(~ticket, (~ticket & fresh) | (not_most & ~fresh))
                found, previous = found - fresh, ends[k]
                outside[found - 1] = previous
                tickets[found - 1, 0], tickets[found - 1, 1] = least, not_most
    return found


def redeem_tickets(const index_t[:] vertices, int64_t mask, index_t[:, ::1] tickets):
    cdef Py_ssize_t i
    cdef index_t key
    with nogil:
        for i in range(vertices.shape[0]):
            key = scramble(vertices[i]) & mask
            tickets[i, 0], tickets[i, 1] = tickets[i, 0] ^ key, ~tickets[i, 1] ^ key
