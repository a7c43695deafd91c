"""The local steps of raking; raking.py explains them."""

from libc.stdint cimport int32_t, int64_t, uint64_t

from cgm._kernel cimport index_t, popcount, prefetch
from cgm.primitives._blocks cimport BATCH, Blocks, describe_blocks, owners_of, start_groups

import numpy as np

cdef enum:
    FAR = 48  # how far ahead these short loops prefetch
    # The columns of a vertex. A message has its target in the first.
    WAITING = 0
    SIZE = 1


def count_mentions(index_t[::1] counts, const index_t[::1] slots):
    cdef Py_ssize_t i, count = slots.shape[0]
    with nogil:
        for i in range(count):
            if i + FAR < count:
                prefetch(&counts[slots[i + FAR]])
            counts[slots[i]] += 1


def start_table(index_t[:, ::1] table, const index_t[::1] waiting, index_t[::1] leaves):
    cdef Py_ssize_t i, found = 0
    with nogil:
        for i in range(leaves.shape[0]):
            table[i, WAITING], table[i, SIZE] = waiting[i], 1
            leaves[found] = i
            found += waiting[i] == 0
    return found


def write_leaves(const index_t[:, ::1] table, const index_t[:] parents, const index_t[::1] leaves,
                 offsets):
    cdef Py_ssize_t i, slot, length, start = 0, count = leaves.shape[0]
    cdef Py_ssize_t ranks = len(offsets) - 1
    cdef Blocks blocks
    cdef int32_t owners[BATCH]
    guesses, dtype = describe_blocks(offsets, &blocks), np.int32 if index_t is int32_t else np.int64
    results = np.empty((count, 2), dtype), np.zeros(ranks, np.int64), np.empty(count, dtype)
    cdef index_t[:, ::1] messages = results[0]
    cdef int64_t[::1] counts = results[1], free = np.empty(ranks, np.int64)
    cdef index_t[::1] senders = results[2], targets = np.empty(count, dtype)
    with nogil:
        while start < count:
            length = min(count - start, <Py_ssize_t>BATCH)
            for i in range(start, start + length):
                if i + FAR < count:
                    prefetch(&parents[leaves[i + FAR]])
                targets[i] = parents[leaves[i]]
            owners_of(blocks, &targets[start], length, &owners[0])
            for i in range(length):
                counts[owners[i]] += 1
            start += length
        start_groups(&counts[0], &free[0], ranks)
        start = 0
        while start < count:
            length = min(count - start, <Py_ssize_t>BATCH)
            owners_of(blocks, &targets[start], length, &owners[0])
            for i in range(start, start + length):
                if i + FAR < count:
                    prefetch(&table[leaves[i + FAR], SIZE])
                slot = free[owners[i - start]]
                free[owners[i - start]] = slot + 1
                senders[slot] = leaves[i]
                messages[slot, 0], messages[slot, SIZE] = targets[i], table[leaves[i], SIZE]
            start += length
    return results


def absorb_leaves(index_t[:, ::1] table, const index_t[:, ::1] messages, index_t first,
                  index_t[::1] asked, index_t[::1] leaves):
    cdef Py_ssize_t i, found = 0, count = messages.shape[0]
    cdef index_t* vertex
    with nogil:
        for i in range(count):
            if i + FAR < count:
                prefetch(&table[messages[i + FAR, 0] - first, 0])
            asked[i] = leaves[found] = messages[i, 0] - first
            vertex = &table[asked[i], 0]
            vertex[SIZE] += messages[i, SIZE]
            vertex[WAITING] -= 1
            found += vertex[WAITING] == 0
    return found


def add_places(index_t[:, ::1] places, const index_t[::1] leaves, const index_t[:, ::1] answers):
    cdef Py_ssize_t i, count = leaves.shape[0]
    with nogil:
        for i in range(count):
            if i + FAR < count:
                prefetch(&places[leaves[i + FAR], 0])
            places[leaves[i], 0] += answers[i, 0]
            places[leaves[i], 1] = answers[i, 1] + 1


def number_in_core(const uint64_t[::1] stays, const index_t[::1] slots, int64_t first,
                   index_t[::1] numbers):
    cdef Py_ssize_t i
    cdef uint64_t word, bit
    cdef int64_t[::1] before = np.empty(stays.shape[0], np.int64)
    with nogil:
        for i in range(stays.shape[0]):
            before[i], first = first, first + popcount(stays[i])
        for i in range(slots.shape[0]):
            word, bit = stays[slots[i] >> 6], 1ULL << (slots[i] & 63)
            numbers[i] = before[slots[i] >> 6] + popcount(word & (bit - 1))
