"""Passes over edges and vertices that touch only a bitmap, which stays in the cache."""

from libc.stdint cimport uint8_t, uint64_t

from cgm._bitmaps cimport (
    BATCH, INSIDE, LEAVING, NOT_INSIDE, STREAM, bits_at, list_batch, list_edges, outer_end,
    prefetch_once,
)
from cgm._kernel cimport has_bit, index_t, set_bit, trailing_zeros
from cgm._lanes cimport LANES

import numpy as np


def reach_level(const index_t[:, ::1] edges, const uint64_t[::1] members, uint64_t[::1] reached,
                index_t[::1] children, index_t[::1] parents):
    cdef Py_ssize_t k, batch, count, found = 0
    cdef index_t positions[BATCH]
    cdef index_t outside[BATCH]
    cdef index_t inside[BATCH]
    cdef bint new[BATCH]
    with nogil:
        for batch in range(edges.shape[0] // BATCH + 1):
            count = list_batch(edges, batch, members, LEAVING, positions)
            # Three loops, so that no load waits for the address of a store.
            for k in range(count):
                outside[k] = outer_end(&edges[positions[k], 0], &members[0])
                inside[k] = edges[positions[k], 0] ^ edges[positions[k], 1] ^ outside[k]
            for k in range(count):
                new[k] = 1 - has_bit(&reached[0], outside[k])
                set_bit(&reached[0], outside[k])
            for k in range(count):
                children[found], parents[found] = outside[k], inside[k]
                found += new[k]
    return found


def list_by_ends(const index_t[:, ::1] edges, const uint64_t[::1] members, bint inner,
                 index_t[::1] out):
    cdef Py_ssize_t batch, found = 0
    cdef int kind = INSIDE if inner else NOT_INSIDE
    with nogil:
        for batch in range(edges.shape[0] // BATCH + 1):
            found += list_batch(edges, batch, members, kind, &out[0] + found)
    return found


def first_within_side(const index_t[:, ::1] edges, const uint64_t[::1] members,
                      const uint64_t[::1] odd):
    cdef Py_ssize_t i, word, width, found = -1
    cdef uint64_t marks
    with nogil:
        for word in range((edges.shape[0] + 31) // 32):
            width = 2 * min(edges.shape[0] - 32 * word, 32)
            marks = bits_at(&edges[32 * word, 0], width, 0, 64 * odd.shape[0], &odd[0])
            marks = ~(marks ^ marks >> 1) & 0x5555555555555555ULL >> (64 - width)
            while marks and found < 0:
                i = 32 * word + (trailing_zeros(marks) >> 1)
                if edges[i, 0] != edges[i, 1] and has_bit(&members[0], edges[i, 0]):
                    found = i
                marks &= marks - 1
            if found >= 0:
                break
    return found


def grow_tree(const index_t[:, ::1] edges, uint64_t[::1] members, index_t[::1] joined,
              index_t[::1] reached):
    cdef Py_ssize_t i, k, stop, start = 0, found = 0, room = joined.shape[0]
    cdef uint64_t* bits = &members[0]
    cdef const index_t* ends = &edges[0, 0]
    cdef index_t positions[BATCH]
    cdef uint64_t u, v, size = 64 * members.shape[0]
    with nogil:
        while start < edges.shape[0] and found < room:
            stop = min(start + BATCH, edges.shape[0])
            for k in range(list_edges(ends, start, stop, 0, size, bits, LEAVING, positions)):
                i = positions[k]
                u, v = ends[2 * i], ends[2 * i + 1]
                # An earlier edge of the batch may have taken in the other end.
                if has_bit(bits, u) != has_bit(bits, v) and found < room:
                    u ^= (u ^ v) & -<uint64_t>has_bit(bits, u)
                    set_bit(bits, u)
                    reached[found], joined[found] = u, i
                    found += 1
            start = stop
    return found


def grow_set(const index_t[:, ::1] edges, uint64_t[::1] members):
    cdef Py_ssize_t i, count = edges.shape[0]
    cdef uint64_t* bits = &members[0]
    cdef const index_t* ends = &edges[0, 0]
    with nogil:
        for i in range(count // LANES):
            prefetch_once(ends + 2 * LANES * i + STREAM, 0, 0)
            join_ends(ends + 2 * LANES * i, bits, LANES)
        for i in range(count - count % LANES, count):
            join_ends(ends + 2 * i, bits, 1)


cdef inline void join_ends(const index_t* ends, uint64_t* bits, int lanes) noexcept nogil:
    cdef uint64_t other[LANES]
    cdef uint64_t touches[LANES]
    cdef uint64_t u, v, has_u
    cdef int j
    for j in range(lanes):
        u, v = ends[2 * j], ends[2 * j + 1]
        has_u = has_bit(bits, u)
        other[j], touches[j] = u ^ ((u ^ v) & -has_u), has_u | has_bit(bits, v)
    for j in range(lanes):
        bits[other[j] >> 6] |= touches[j] << (other[j] & 63)


def add_members(uint64_t[::1] members, const index_t[::1] vertices):
    cdef Py_ssize_t i, added = 0
    with nogil:
        for i in range(vertices.shape[0]):
            added += not has_bit(&members[0], vertices[i])
            set_bit(&members[0], vertices[i])
    return added


def are_members(const uint64_t[::1] members, const index_t[::1] vertices):
    cdef Py_ssize_t i
    result = np.empty(vertices.shape[0], np.uint8)
    cdef uint8_t[::1] out = result
    with nogil:
        for i in range(vertices.shape[0]):
            out[i] = has_bit(&members[0], vertices[i])
    return result.view(bool)
