"""Union-find on one rank, with path halving. A root is the minimum of its set."""

from libc.stdint cimport int64_t, uint64_t

from cgm._bitmaps cimport BATCH, STREAM, prefetch_once
from cgm._kernel cimport find_root, index_t, prefetch

cdef enum:
    MOSTLY = 160  # joins in a batch, above which sifting the next one does not pay


cdef inline index_t near_root(index_t* parent, index_t v) noexcept nogil:
    """Whether v is a root cannot be predicted, but its parent mostly is one."""
    cdef index_t above = parent[v]
    if parent[above] != above:
        parent[v] = above = find_root(parent, parent[above])
    return above


cdef inline Py_ssize_t sift(index_t* parent, index_t* us, index_t* vs, index_t* positions,
                            Py_ssize_t count) noexcept nogil:
    """Drop, without a branch, the edges whose ends have the same grandparent."""
    cdef Py_ssize_t i, kept = 0, left = 0
    cdef index_t u, v
    for i in range(count):
        u, v = parent[us[i]], parent[vs[i]]
        prefetch(parent + u)
        prefetch(parent + v)
        us[kept], vs[kept], positions[kept] = us[i], vs[i], positions[i]
        kept += u != v
    for i in range(kept):
        u, v = parent[parent[us[i]]], parent[parent[vs[i]]]
        prefetch(parent + u)
        prefetch(parent + v)
        parent[us[i]], parent[vs[i]] = u, v
        us[left], vs[left], positions[left] = u, v, positions[i]
        left += u != v
    return left


def join(index_t[::1] parent, const index_t[:, ::1] edges, index_t first, index_t[::1] joined,
         bint scattered):
    cdef Py_ssize_t i, count, stop, start = 0, found = 0, earlier = -BATCH, total = edges.shape[0]
    cdef uint64_t size = parent.shape[0]
    cdef const index_t* ends = &edges[0, 0]
    cdef index_t* up = &parent[0]
    cdef index_t u, v
    cdef index_t us[2 * BATCH]
    cdef index_t vs[2 * BATCH]
    cdef index_t positions[2 * BATCH]
    with nogil:
        while start < total:
            count = 0
            while count < BATCH // 2 and start < total:
                stop = min(start + BATCH, total)
                for i in range(start, stop):
                    prefetch_once(ends + 2 * i + STREAM, 0, 0)
                    u, v = ends[2 * i] - first, ends[2 * i + 1] - first
                    positions[count] = i
                    count += (<uint64_t>u < size) & (<uint64_t>v < size)
                start = stop
            for i in range(count):
                us[i] = ends[2 * <Py_ssize_t>positions[i]] - first
                vs[i] = ends[2 * <Py_ssize_t>positions[i] + 1] - first
                prefetch(up + us[i])
                prefetch(up + vs[i])
            if scattered or found - earlier < MOSTLY:
                count = sift(up, us, vs, positions, count)
            earlier = found
            for i in range(count):
                u, v = near_root(up, us[i]), near_root(up, vs[i])
                up[max(u, v)] = min(u, v)
                joined[found] = positions[i]
                found += u != v
    return found


def flatten(index_t[::1] parent):
    cdef Py_ssize_t v
    with nogil:
        for v in range(parent.shape[0]):
            parent[v] = parent[parent[v]]


def list_outside(const index_t[:, ::1] edges, index_t first, index_t stop, int64_t[::1] out):
    cdef Py_ssize_t i, count = 0
    with nogil:
        for i in range(edges.shape[0]):
            if min(edges[i, 0], edges[i, 1]) < first or max(edges[i, 0], edges[i, 1]) >= stop:
                out[count] = i
                count += 1
    return count


def shortcut_within_rank(index_t[::1] parent, const int64_t[::1] slots, int64_t first):
    cdef Py_ssize_t i
    cdef int64_t above
    with nogil:
        for i in range(slots.shape[0]):
            above = parent[slots[i]] - first
            if above >= 0:
                parent[slots[i]] = parent[above]
