"""Choosing ranks, and checking and chaining rows, for the primitives that send them."""

from libc.stdint cimport int32_t, int64_t, uint64_t

from cgm._chains cimport close_open_chains, link_chains, slot_t
from cgm._kernel cimport index_t, popcount, scramble, set_bit

import numpy as np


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
    result = np.empty_like(values)
    cdef index_t[::1] onward = result
    link_chains(places, values, firsts, onward)
    return result


def close_chains(index_t[::1] onward, const slot_t[::1] places, const index_t[::1] rest):
    close_open_chains(onward, places, rest)
