"""Copying rows of any type within one rank's memory."""

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy

from cgm._buffers cimport Rows, integers_of, rows_of
from cgm._kernel cimport AHEAD, index_t, prefetch

import numpy as np

from cgm.dtypes import as_integers
from cgm.errors import InputError

# A row of each common width has a type, so that its copies compile to plain loads and stores.
cdef struct TwoWords:
    int64_t parts[2]

cdef struct ThreeHalves:
    int32_t parts[3]

cdef struct ThreeWords:
    int64_t parts[3]

cdef struct OtherRow:
    char first

ctypedef fused row_t:
    char
    int32_t
    int64_t
    ThreeHalves
    TwoWords
    ThreeWords
    OtherRow

cdef enum Way:
    COPY, GATHER, SCATTER, SIFT

cdef enum:
    BATCH = 2048  # so many records stay in the cache while all their columns are moved

cdef object empty = np.empty, ascontiguousarray = np.ascontiguousarray, ndarray = np.ndarray
cdef object may_share_memory = np.may_share_memory
cdef tuple KERNEL_TYPES = (np.dtype(np.int32), np.dtype(np.int64))


cdef inline Py_ssize_t width_of(Rows rows, row_t* kind) noexcept nogil:
    if row_t is OtherRow:
        return rows.width
    else:
        return sizeof(row_t)


cdef inline void gather(Rows source, Rows target, const index_t* slots, Py_ssize_t count,
                        int64_t first, row_t* kind) noexcept nogil:
    cdef Py_ssize_t i, slot, width = width_of(source, kind)
    for i in range(count):
        if i + AHEAD < count:
            prefetch(source.data + (slots[i + AHEAD] - first) * source.stride)
        slot = slots[i] - first
        slot = slot if <uint64_t>slot < <uint64_t>source.count else 0
        memcpy(target.data + i * target.stride, source.data + slot * source.stride, width)


cdef inline void scatter(Rows source, Rows target, const index_t* slots, Py_ssize_t count,
                         int64_t first, row_t* kind) noexcept nogil:
    cdef Py_ssize_t i, slot, width = width_of(source, kind)
    for i in range(count):
        if i + AHEAD < count:
            prefetch(target.data + (slots[i + AHEAD] - first) * target.stride)
        slot = slots[i] - first
        if <uint64_t>slot < <uint64_t>target.count:
            memcpy(target.data + slot * target.stride, source.data + i * source.stride, width)


cdef inline void move_as(Way way, Rows source, Rows target, Rows guide, int64_t first,
                         row_t* kind) noexcept nogil:
    cdef Py_ssize_t i, width = width_of(source, kind)
    if way == COPY:
        for i in range(source.count):
            memcpy(target.data + i * target.stride, source.data + i * source.stride, width)
    elif way == SIFT:
        for i in range(source.count):
            memcpy(target.data, source.data + i * source.stride, width)
            target.data += width * (guide.data[i * guide.stride] != 0)
    elif way == GATHER and guide.width == 4:
        gather(source, target, <const int32_t*>guide.data, guide.count, first, kind)
    elif way == GATHER:
        gather(source, target, <const int64_t*>guide.data, guide.count, first, kind)
    elif guide.width == 4:
        scatter(source, target, <const int32_t*>guide.data, guide.count, first, kind)
    else:
        scatter(source, target, <const int64_t*>guide.data, guide.count, first, kind)


cdef void move(Way way, Rows source, Rows target, Rows guide, int64_t first) noexcept nogil:
    """`guide` holds the slots or the mask."""
    if source.width == 4:
        move_as(way, source, target, guide, first, <int32_t*>NULL)
    elif source.width == 8:
        move_as(way, source, target, guide, first, <int64_t*>NULL)
    elif source.width == 16:
        move_as(way, source, target, guide, first, <TwoWords*>NULL)
    elif source.width == 1:
        move_as(way, source, target, guide, first, <char*>NULL)
    elif source.width == 12:
        move_as(way, source, target, guide, first, <ThreeHalves*>NULL)
    elif source.width == 24:
        move_as(way, source, target, guide, first, <ThreeWords*>NULL)
    else:
        move_as(way, source, target, guide, first, <OtherRow*>NULL)


cdef object readable(array):
    """The array, or a copy whose rows are contiguous."""
    if array.dtype.hasobject:
        raise TypeError(f"rows of type {array.dtype} hold pointers and cannot be moved")
    return ascontiguousarray(array) if array.ndim > 1 and rows_of(array).width < 0 else array


cdef inline Rows batch_of(Rows rows, Py_ssize_t start) noexcept nogil:
    return Rows(rows.data + start * rows.stride, min(BATCH, rows.count - start), rows.stride,
                rows.width)


cdef inline bint all_within(const index_t* slots, Py_ssize_t count, int64_t first,
                            int64_t size) noexcept nogil:
    """By signs alone, which compilers turn into vector instructions."""
    cdef Py_ssize_t i
    cdef int64_t wide = 0
    cdef int32_t narrow = 0
    cdef uint32_t low = first, high = first + size - 1
    if sizeof(index_t) == 4 and first >= 0 and first + size <= 1LL << 31:
        for i in range(count):
            narrow |= slots[i] | <int32_t>(slots[i] - low) | <int32_t>(high - slots[i])
        return narrow >= 0
    for i in range(count):
        wide |= <int64_t>(<uint64_t>slots[i] - first) | <int64_t>(
            <uint64_t>first + size - 1 - slots[i])
    return wide >= 0


cpdef checked_indices(indices, int64_t size, int64_t first=0):
    if type(indices) is not ndarray or indices.dtype not in KERNEL_TYPES:
        indices = as_integers(indices, "indices")
    flat = indices.ravel()
    cdef Rows given = rows_of(flat)
    cdef bint fine
    with nogil:
        if given.width == 4:
            fine = all_within(<const int32_t*>given.data, given.count, first, size)
        else:
            fine = all_within(<const int64_t*>given.data, given.count, first, size)
    if not fine:
        bad = flat[(flat < first) | (flat >= first + size)][0]
        raise InputError(f"index {bad} is outside the {size} rows from {first} on")
    return flat if indices.ndim == 1 else flat.reshape(indices.shape)


def take(rows, slots, int64_t first=0):
    """`rows[slots - first]`, with prefetching."""
    return take_inside(rows, checked_indices(slots, len(rows), first), first)


def put(block, slots, rows, int64_t first=0):
    """`block[slots - first] = rows`, or one value for all. Of equal slots, the last wins."""
    slots = checked_indices(slots, len(block), first)
    if type(rows) is not ndarray or not rows.ndim:
        rows = np.broadcast_to(np.asarray(rows, block.dtype), (len(slots), *block.shape[1:]))
    put_inside(block, slots, rows, first)


cpdef take_inside(rows, slots, int64_t first=0):
    rows, flat = readable(rows), slots.ravel()
    out = empty(slots.shape + rows.shape[1:], rows.dtype)
    cdef Rows source = rows_of(rows), target = rows_of(out), guide
    target.stride = source.width
    if source.count and out.size:
        guide = integers_of(flat)
        with nogil:
            move(GATHER, source, target, guide, first)
    return out


cpdef put_inside(block, slots, rows, int64_t first=0):
    if not rows.size and not (slots.size and block.size):
        return
    rows, slots = readable(rows.astype(block.dtype, copy=False)), ascontiguousarray(slots)
    # The rows or the slots may be the block's own, which must be read as they were.
    rows = rows.copy() if may_share_memory(block, rows) else rows
    slots = slots.copy() if may_share_memory(block, slots) else slots
    cdef Rows source = rows_of(rows), target = rows_of(block, True), guide = integers_of(slots)
    if target.width < 0:
        raise InputError("the rows of a block must be contiguous, as they are in C order")
    if source.count != guide.count or source.width != target.width:
        raise InputError(f"cannot put rows {rows.shape} at {guide.count} slots of {block.shape}")
    with nogil:
        move(SCATTER, source, target, guide, first)


def select(rows, mask):
    """`rows[mask]`, for a Boolean mask, without branches."""
    rows, mask = readable(rows), np.asarray(mask)
    if mask.dtype != np.bool_ and mask.size:
        raise InputError(f"a mask must be Booleans, not {mask.dtype}")
    out = empty((np.count_nonzero(mask) + 1, *rows.shape[1:]), rows.dtype)
    cdef Rows source = rows_of(rows), target = rows_of(out), guide = rows_of(mask)
    if guide.count != source.count or guide.width != 1:
        raise InputError(
            f"{source.count} rows need a Boolean mask as long, not {mask.dtype} of {mask.shape}"
        )
    if target.count > 1:
        with nogil:
            move(SIFT, source, target, guide, 0)
    return out[:target.count - 1]


def contiguous(rows):
    if rows.flags.c_contiguous:
        return rows
    rows, out = readable(rows), empty(rows.shape, rows.dtype)
    cdef Rows source = rows_of(rows), target = rows_of(out)
    with nogil:
        move(COPY, source, target, source, 0)
    return out


def fill_records(records, columns, slots):
    columns = [readable(column) for column in columns]
    cdef Rows whole = rows_of(records, True), field, column_rows
    cdef Rows guide = whole if slots is None else integers_of(slots)
    cdef Py_ssize_t start
    if any([len(column) != guide.count for column in columns]):
        raise InputError(f"columns of {guide.count} rows are needed")
    for start in range(0, whole.count, BATCH):
        field = whole
        for column in columns:
            column_rows = batch_of(rows_of(column), start)
            if slots is None:
                move(COPY, column_rows, batch_of(field, start), guide, 0)
            else:
                move(SCATTER, column_rows, field, batch_of(guide, start), 0)
            field.data += column_rows.width


def split_records(records, list columns, slots):
    cdef Rows whole = rows_of(records), field, column_rows
    cdef Rows guide = whole if slots is None else integers_of(slots)
    cdef Py_ssize_t start
    for start in range(0, guide.count if whole.count else 0, BATCH):
        field = whole
        for column in columns:
            column_rows = batch_of(rows_of(column), start)
            field.width = column_rows.width
            if slots is None:
                move(COPY, batch_of(field, start), column_rows, guide, 0)
            else:
                move(GATHER, field, column_rows, batch_of(guide, start), 0)
            field.data += field.width
