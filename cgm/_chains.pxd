# Chaining the rows that share a place, each to the next.

from libc.stdint cimport int32_t, int64_t

from cgm._kernel cimport AHEAD, index_t, prefetch

ctypedef fused slot_t:
    int32_t
    int64_t


cdef inline void link_chains(const slot_t[::1] places, const index_t[::1] values,
                             index_t[::1] firsts, index_t[::1] onward) noexcept nogil:
    cdef Py_ssize_t i
    for i in range(places.shape[0] - 1, -1, -1):
        if i >= AHEAD:
            prefetch(&firsts[places[i - AHEAD]])
        onward[i] = firsts[places[i]]
        firsts[places[i]] = values[i] if values[i] >= 0 else onward[i]


cdef inline void close_open_chains(index_t[::1] onward, const slot_t[::1] places,
                                   const index_t[::1] rest) noexcept nogil:
    cdef Py_ssize_t i, count = places.shape[0]
    cdef index_t last
    for i in range(count):
        if i + AHEAD < count:
            prefetch(&rest[places[i + AHEAD]])
        last = -<index_t>(onward[i] < 0)
        onward[i] = (rest[places[i]] & last) | (onward[i] & ~last)
