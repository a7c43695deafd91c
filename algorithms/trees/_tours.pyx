"""Loops that link an Euler tour, and that sum over siblings or along the tour."""

from libc.stdint cimport int32_t, int64_t

from cgm._kernel cimport AHEAD, index_t, prefetch

import numpy as np

ctypedef fused slot_t:
    int32_t
    int64_t


def sum_elders(const index_t[::1] slots, const index_t[::1] sizes, index_t[::1] totals):
    cdef Py_ssize_t i, count = slots.shape[0]
    result = np.empty_like(sizes)
    cdef index_t[::1] before = result
    with nogil:
        for i in range(count):
            if i + 2 * AHEAD < count:
                prefetch(&totals[slots[i + 2 * AHEAD]])
            before[i] = totals[slots[i]]
            totals[slots[i]] += sizes[i]
    return result


def link_relatives(const index_t[::1] parents, const index_t[::1] eldest,
                   const index_t[::1] younger, index_t first):
    cdef Py_ssize_t i
    cdef index_t leaf, last
    result = np.empty(2 * parents.shape[0], np.asarray(parents).dtype)
    cdef index_t[::1] successors = result
    with nogil:
        for i in range(parents.shape[0]):
            leaf, last = -<index_t>(eldest[i] < 0), -<index_t>(younger[i] < 0)
            successors[2 * i] = (2 * (first + i) + 1) & leaf | eldest[i] & ~leaf
            successors[2 * i + 1] = (2 * parents[i] + 1) & last | younger[i] & ~last
    return result


def sum_steps(index_t[:, ::1] steps, index_t first, index_t total, index_t depth):
    cdef Py_ssize_t i, count = steps.shape[0]
    cdef index_t weight, at
    cdef index_t[:, ::1] sums = np.empty_like(steps)
    with nogil:
        for i in range(count):
            if i + AHEAD < count:
                prefetch(&sums[steps[i + AHEAD, 0] - first, 0])
            sums[steps[i, 0] - first, 0] = steps[i, 1]
        for i in range(count):
            weight = sums[i, 0]
            sums[i, 0], sums[i, 1] = total, depth
            total, depth = total + weight, depth + 2 * (weight > 0) - 1
        for i in range(count):
            if i + AHEAD < count:
                prefetch(&sums[steps[i + AHEAD, 0] - first, 0])
            at = steps[i, 0] - first
            steps[i, 0], steps[i, 1] = sums[at, 0], sums[at, 1]


def link_siblings(const slot_t[::1] slots, index_t[::1] arcs, index_t[::1] eldest):
    cdef Py_ssize_t i
    with nogil:
        for i in range(slots.shape[0] - 1, -1, -1):
            if i >= AHEAD:
                prefetch(&eldest[slots[i - AHEAD]])
            arcs[i], eldest[slots[i]] = eldest[slots[i]], arcs[i]
