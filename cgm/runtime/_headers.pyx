"""The bookkeeping of a round. With hundreds of ranks, NumPy calls here would dominate."""

from cpython.number cimport PyNumber_Index
from libc.stdint cimport INT64_MAX, int64_t

from cgm._buffers cimport Rows, rows_of, words_of

import numpy as np

cdef enum:
    FAILED, LEAVING, STEP, SENT, KEPT, COMPUTE, RECEIVED, COMMUNICATION

cdef object empty = np.empty, boolean = np.bool_, WORD = np.dtype(np.int64)


def rows_leaving(counts, int64_t rows, Py_ssize_t rank, Py_ssize_t ranks):
    cdef Rows given = rows_of(counts)
    cdef const int64_t* count = <int64_t*>given.data
    cdef int64_t signs = 0, rest = rows
    cdef Py_ssize_t i
    if counts.ndim == 1 and given.count == ranks:
        for i in range(ranks):
            rest -= count[i]
            signs |= count[i] | rest
        if not rest and signs >= 0:
            return rows - count[rank]
    raise ValueError(f"counts must split {rows} rows among {ranks} ranks")


def as_words(values):
    cdef list words = []
    cdef int64_t word
    for value in values:
        number = int(value) if type(value) is boolean else PyNumber_Index(value)
        try:
            word = number
        except OverflowError:
            raise OverflowError(f"{number} does not fit a 64-bit control word") from None
        words.append(word)
    return words


def digest(headers):
    cdef Rows rows = rows_of(headers)
    cdef const int64_t* header
    cdef Py_ssize_t rank
    cdef int64_t failed = 0, leaving = 0, diverged = 0, most_sent = 0, all_sent = 0
    cdef int64_t kept = 0, compute = 0, received = 0, communication = INT64_MAX
    for rank in range(rows.count):
        header = <int64_t*>(rows.data + rank * rows.stride)
        failed |= header[FAILED]
        leaving |= header[LEAVING]
        diverged |= header[STEP] ^ (<int64_t*>rows.data)[STEP]
        most_sent = max(most_sent, header[SENT])
        all_sent += header[SENT]
        kept = max(kept, header[KEPT])
        compute = max(compute, header[COMPUTE])
        received = max(received, header[RECEIVED])
        communication = min(communication, header[COMMUNICATION])
    return failed, leaving, diverged, most_sent, all_sent, kept, compute, received, communication


def column_total(words, Py_ssize_t column):
    cdef Rows rows = rows_of(words)
    cdef int64_t word, high = 0, low = 0
    cdef Py_ssize_t rank
    for rank in range(rows.count):
        word = (<int64_t*>(rows.data + rank * rows.stride))[column]
        high += word >> 32
        low += word & 0xFFFFFFFFLL
    return (<object>high << 32) + <object>low


def column_maximum(words, Py_ssize_t column):
    cdef Rows rows = rows_of(words)
    cdef int64_t most = -INT64_MAX - 1
    cdef Py_ssize_t rank
    for rank in range(rows.count):
        most = max(most, (<int64_t*>(rows.data + rank * rows.stride))[column])
    return most


def longest_message(counts, Py_ssize_t rank):
    cdef Rows given = rows_of(counts)
    cdef int64_t most = 0
    cdef Py_ssize_t i
    for i in range(given.count):
        most = max(most, (<int64_t*>given.data)[i] if i != rank else 0)
    return most


def even_counts(int64_t size, Py_ssize_t ranks):
    counts = empty(ranks, WORD)
    cdef int64_t* count = words_of(counts)
    cdef int64_t block = size // ranks, longer = size % ranks
    cdef Py_ssize_t i
    for i in range(ranks):
        count[i] = block + (i < longer)
    return counts


def measure_blocks(counts, Py_ssize_t rank):
    cdef Rows given = rows_of(counts)
    if rank >= given.count:
        raise IndexError(f"{given.count} blocks have none for rank {rank}")
    offsets = empty(given.count + 1, WORD)
    cdef const int64_t* count = <int64_t*>given.data
    cdef int64_t* offset = words_of(offsets)
    cdef int64_t size = 0, largest = 0
    cdef Py_ssize_t i
    for i in range(given.count):
        if count[i] < 0:
            raise ValueError(f"a block cannot have {count[i]} rows")
        offset[i] = size
        size += count[i]
        largest = max(largest, count[i])
    offset[given.count] = size
    return offsets, size, offset[rank], count[rank], largest
