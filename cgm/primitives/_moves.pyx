"""Choosing ranks, and checking and chaining rows, for the primitives that send them."""

from libc.stdint cimport int32_t, int64_t, uint64_t

from cgm._kernel cimport AHEAD, index_t, popcount, prefetch, scramble, set_bit

import numpy as np

ctypedef fused slot_t:
    int32_t
    int64_t


def hash_to_ranks(const index_t[::1] keys, uint64_t ranks):
    cdef Py_ssize_t i
    result = np.empty(keys.shape[0], np.int32)
    cdef int32_t[::1] chosen = result
    with nogil:
        for i in range(keys.shape[0]):
            chosen[i] = ((scramble(keys[i]) >> 32) * ranks) >> 32
    return result


def list_outside(const index_t[::1] indices, int64_t first, uint64_t count, slot_t[::1] out):
    cdef Py_ssize_t i, found = 0
    with nogil:
        for i in range(indices.shape[0]):
            out[found] = i
            found += <uint64_t>(indices[i] - first) >= count
    return found


def count_filled(uint64_t[::1] bits, const index_t[::1] indices, int64_t first, uint64_t count):
    cdef Py_ssize_t i, filled = 0
    with nogil:
        for i in range(indices.shape[0]):
            set_bit(&bits[0], min(<uint64_t>(indices[i] - first), count))
        set_bit(&bits[0], count)
        for i in range(bits.shape[0]):
            filled += popcount(bits[i])
    return filled - 1


def chain_rows(const slot_t[::1] places, const index_t[::1] values, index_t[::1] firsts):
    cdef Py_ssize_t i
    result = np.empty_like(values)
    cdef index_t[::1] onward = result
    with nogil:
        for i in range(places.shape[0] - 1, -1, -1):
            if i >= AHEAD:
                prefetch(&firsts[places[i - AHEAD]])
            onward[i] = firsts[places[i]]
            firsts[places[i]] = values[i] if values[i] >= 0 else onward[i]
    return result


def close_chains(index_t[::1] onward, const slot_t[::1] places, const index_t[::1] rest):
    cdef Py_ssize_t i, count = places.shape[0]
    cdef index_t last
    with nogil:
        for i in range(count):
            if i + AHEAD < count:
                prefetch(&rest[places[i + AHEAD]])
            last = -<index_t>(onward[i] < 0)
            onward[i] = (rest[places[i]] & last) | (onward[i] & ~last)
