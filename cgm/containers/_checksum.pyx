"""A checksum that tells whether an array has changed, at the speed at which memory is read."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy

cdef enum:
    LANES = 4  # independent sums, which the compiler puts in vector registers
    STRIDE = 8 * LANES


def checksum_of_bytes(const unsigned char[::1] data):
    """Fletcher's sums of sums, which also notice words that have changed places."""
    cdef uint64_t[LANES] sums = [0, 0, 0, 0], weighted = [0, 0, 0, 0]
    cdef uint64_t word
    cdef Py_ssize_t step, lane, steps = data.shape[0] // STRIDE
    with nogil:
        for step in range(steps):
            for lane in range(LANES):
                memcpy(&word, &data[STRIDE * step + 8 * lane], 8)
                sums[lane] += word
                weighted[lane] += sums[lane]
    return (<char*>sums)[:STRIDE] + (<char*>weighted)[:STRIDE] + bytes(data[STRIDE * steps :])
