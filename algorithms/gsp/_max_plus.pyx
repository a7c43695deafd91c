"""The dynamic program's loops. A rule is (cell, left cell, right cell, state retired, its pay)."""

from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint8_t

from cgm._kernel cimport index_t

import numpy as np


cdef inline void combine(const int64_t[:, :, ::1] rules, const double* operation,
                         const double* left, const double* right, double* table,
                         Py_ssize_t cells) noexcept nogil:
    cdef const int64_t* rule = &rules[<Py_ssize_t>operation[0], 0, 0]
    cdef Py_ssize_t cell
    for cell in range(cells):
        table[cell] = -INFINITY
    while rule[0] >= 0:
        table[rule[0]] = max(table[rule[0]], left[rule[1]] + right[rule[2]] + rule[4] * operation[1])
        rule += 5


def sweep(const int64_t[:, :, ::1] rules, const index_t[:, ::1] children,
          const double[:, ::1] operations, double[:, ::1] tables):
    cdef Py_ssize_t node
    with nogil:
        for node in range(children.shape[0] - 1, -1, -1):
            if children[node, 0] >= 0:
                combine(rules, &operations[node, 0], &tables[children[node, 0], 0],
                        &tables[children[node, 1], 0], &tables[node, 0], tables.shape[1])


def chain(const int64_t[:, :, ::1] rules, const double[:, ::1] operations,
          const double[:, ::1] known, const uint8_t[::1] known_is_left, double[:, ::1] images):
    cdef Py_ssize_t node, column, cell, cells = known.shape[1]
    cdef const double* left
    cdef const double* right
    cdef double[::1] before = np.empty(cells)
    with nogil:
        for node in range(known.shape[0] - 1, -1, -1):
            for column in range(cells):
                for cell in range(cells):
                    before[cell] = images[column, cell]
                left, right = &known[node, 0], &before[0]
                if not known_is_left[node]:
                    left, right = right, left
                combine(rules, &operations[node, 0], left, right, &images[column, 0], cells)


def choose(const int64_t[:, :, ::1] rules, const double[:, ::1] operations,
           const double[:, :, ::1] below):
    cdef Py_ssize_t node, cell, cells = below.shape[2]
    cdef const int64_t* rule
    cdef double value
    cdef double[::1] best = np.empty(cells)
    result = np.zeros((below.shape[0], 3, cells), np.uint8)
    cdef uint8_t[:, :, ::1] choices = result
    with nogil:
        for node in range(below.shape[0]):
            for cell in range(cells):
                best[cell] = -INFINITY
            rule = &rules[<Py_ssize_t>operations[node, 0], 0, 0]
            while rule[0] >= 0:
                value = below[node, 0, rule[1]] + below[node, 1, rule[2]]
                value += rule[4] * operations[node, 1]
                if value > best[rule[0]]:
                    best[rule[0]] = value
                    for cell in range(3):
                        choices[node, cell, rule[0]] = rule[1 + cell]
                rule += 5
    return result


def compose_down(int64_t[::1] above, uint8_t[:, ::1] maps, int64_t first):
    cdef Py_ssize_t node, parent, cell
    cdef uint8_t own[256]
    with nogil:
        for node in range(above.shape[0]):
            parent = above[node] - first
            if 0 <= parent < node:
                for cell in range(maps.shape[1]):
                    own[cell] = maps[node, cell]
                for cell in range(maps.shape[1]):
                    maps[node, cell] = own[maps[parent, cell]]
                above[node] = above[parent]
