"""A NumPy allocator that builds large arrays from the pages of freed ones.

The system clears every page that it hands out, which costs as much as a pass over the array.
Linux can move pages to a new address instead, so spare pieces serve an array of any size. They
go back to the system as small arrays grow, but not as other memory does. Elsewhere, and
wherever it is not known to be safe, this module does nothing.

Arrays of middling size, which are all that a rank has when there are many, share slabs of huge
pages. From malloc they would take a fault for every 4 KiB.
"""

from cpython.pycapsule cimport PyCapsule_GetPointer, PyCapsule_New
from cpython.pythread cimport (
    WAIT_LOCK, PyThread_acquire_lock, PyThread_allocate_lock, PyThread_release_lock,
    PyThread_type_lock,
)
from libc.stdint cimport uint8_t, uint16_t
from libc.stdlib cimport calloc, free, malloc, realloc
from libc.string cimport memcpy, memset, strcpy
from posix.dlfcn cimport RTLD_LAZY, dlclose, dlopen, dlsym
from posix.mman cimport MAP_ANON, MAP_FAILED, MAP_PRIVATE, PROT_READ, PROT_WRITE, mmap, munmap

import os

cdef extern from * nogil:
    """
    #include <sys/mman.h>
    #if defined(MREMAP_FIXED) && defined(MADV_HUGEPAGE)
    #define CAN_MOVE 1
    #define move_pages_to(to, from, n) (mremap(from, n, n, MREMAP_MAYMOVE | MREMAP_FIXED, to) == to)
    #define prefer_huge_pages(at, n) madvise(at, n, MADV_HUGEPAGE)
    #else
    #define CAN_MOVE 0
    #define move_pages_to(to, from, n) 0
    #define prefer_huge_pages(at, n)
    #endif
    """
    bint CAN_MOVE
    int RTLD_NOLOAD
    void* RTLD_DEFAULT
    bint move_pages_to(void* target, void* source, size_t length)
    void prefer_huge_pages(void* start, size_t length)

cdef enum:
    HUGE_PAGE = 2097152
    LARGE = 4194304
    MOST_PIECES = 126  # of one array; each is a mapping of its own, and must move on its own
    MOST_SPARE = 512
    MIDDLING = 65536
    UNIT = 16384
    SLAB_UNITS = 504  # with its header, a slab fills four huge pages
    MOST_SLABS = 1024
    NUMPY_ABI = 0x02000000
    SET_HANDLER = 304  # the place of PyDataMem_SetHandler in that ABI's table of functions

cdef struct Piece:
    char* start
    size_t length

# Just before every array's data. Small arrays come from malloc, and have no `pieces`.
cdef struct Header:
    size_t* pieces  # the start of the mapping, which lists its pieces' lengths and then a 0
    size_t size

# A middling array has the address of its slab, plus 1, in place of `pieces`.
cdef struct Slab:
    char* start
    size_t longest_gap
    uint16_t runs[SLAB_UNITS]  # at the first unit of an array or gap: twice its units, +1 if in use

# NumPy's PyDataMem_Handler, version 1.
cdef struct Handler:
    char name[127]
    uint8_t version
    void* context
    void* (*allocate)(void*, size_t) noexcept nogil
    void* (*allocate_zeros)(void*, size_t, size_t) noexcept nogil
    void* (*resize)(void*, void*, size_t) noexcept nogil
    void (*release)(void*, void*, size_t) noexcept nogil

ctypedef object (*SetHandler)(object)
ctypedef unsigned (*GetAbi)() noexcept
ctypedef void (*GetVersion)(unsigned*, unsigned*, unsigned*) noexcept nogil

cdef PyThread_type_lock lock = PyThread_allocate_lock()
cdef PyThread_type_lock slab_lock = PyThread_allocate_lock()
cdef Slab slabs[MOST_SLABS]
cdef Py_ssize_t slab_count = 0
cdef Piece spare[MOST_SPARE]
cdef Py_ssize_t spare_count = 0, users = 0
cdef size_t made = 0
cdef Py_ssize_t small_bytes = 0, small_peak = 0
cdef bint enabled = False, huge_pages = False
cdef SetHandler set_handler = NULL


cdef Piece take_spare(size_t most) noexcept nogil:
    """All or some of the longest spare piece; its length is 0 if there is none."""
    global spare_count
    cdef Piece piece = Piece(NULL, 0)
    cdef Py_ssize_t i, longest = 0
    PyThread_acquire_lock(lock, WAIT_LOCK)
    if spare_count and most:
        for i in range(spare_count):
            longest = i if spare[i].length > spare[longest].length else longest
        piece = Piece(spare[longest].start, min(spare[longest].length, most))
        spare[longest] = Piece(piece.start + piece.length, spare[longest].length - piece.length)
        if not spare[longest].length:
            spare_count -= 1
            spare[longest] = spare[spare_count]
    PyThread_release_lock(lock)
    return piece


cdef void keep_spare(Piece piece) noexcept nogil:
    global spare_count
    PyThread_acquire_lock(lock, WAIT_LOCK)
    if users and spare_count < MOST_SPARE:
        spare[spare_count] = piece
        spare_count += 1
    else:
        munmap(piece.start, piece.length)
    PyThread_release_lock(lock)


cdef size_t spare_total() noexcept nogil:
    cdef size_t total = 0
    cdef Py_ssize_t i
    for i in range(spare_count):
        total += spare[i].length
    return total


cdef void drop_spare(size_t most) noexcept nogil:
    cdef Piece piece = take_spare(most)
    while piece.length:
        munmap(piece.start, piece.length)
        most -= piece.length
        piece = take_spare(most)


cdef char* map_aligned(size_t length) noexcept nogil:
    cdef char* start = <char*>mmap(
        NULL, length + HUGE_PAGE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0)
    if start == MAP_FAILED:
        return NULL
    cdef size_t skipped = -<size_t>start % HUGE_PAGE
    if skipped:
        munmap(start, skipped)
    munmap(start + skipped + length, HUGE_PAGE - skipped)
    if huge_pages:
        prefer_huge_pages(start + skipped, length)
    return start + skipped


cdef void* allocate_large(size_t size, bint zeros) noexcept nogil:
    global enabled, made
    cdef size_t pieces[MOST_PIECES + 2]
    cdef size_t offset, filled = 0, count = 0
    cdef Piece piece
    made += 1
    # Arrays that start at the same place in a page would compete for the same cache sets.
    offset = sizeof(pieces) + 64 + made % 16 * 4288
    cdef size_t length = (offset + size + HUGE_PAGE - 1) // HUGE_PAGE * HUGE_PAGE
    cdef char* start = map_aligned(length)
    if not start:
        return NULL
    while count < MOST_PIECES:
        piece = take_spare(length - filled)
        if not piece.length:
            break
        if not move_pages_to(start + filled, piece.start, piece.length):
            munmap(piece.start, piece.length)
            munmap(start, length)
            enabled = False
            return NULL
        pieces[count] = piece.length
        filled, count = filled + piece.length, count + 1
    if zeros:
        memset(start, 0, filled)
    pieces[count], pieces[count + 1] = length - filled, 0
    memcpy(start, pieces, (count + 2) * sizeof(size_t))
    (<Header*>(start + offset) - 1)[0] = Header(<size_t*>start, size)
    return start + offset


cdef void join_gaps(Slab* slab) noexcept nogil:
    cdef size_t at = 0, after
    slab.longest_gap = 0
    while at < SLAB_UNITS:
        after = at + slab.runs[at] // 2
        if slab.runs[at] % 2:
            at = after
        elif after < SLAB_UNITS and not slab.runs[after] % 2:
            slab.runs[at] += slab.runs[after]
        else:
            slab.longest_gap, at = max(slab.longest_gap, after - at), after


cdef Slab* slab_with_room(size_t units) noexcept nogil:
    global slab_count
    cdef Py_ssize_t i, unused = slab_count
    for i in range(slab_count):
        if slabs[i].longest_gap >= units:
            return &slabs[i]
        unused = unused if slabs[i].start else i
    # A fresh huge page takes too long to clear for the sake of an array of under half its size.
    if unused == MOST_SLABS or (2 * units * UNIT < HUGE_PAGE and spare_total() < SLAB_UNITS * UNIT):
        return NULL
    cdef Slab* slab = &slabs[unused]
    slab.start = <char*>allocate_large(SLAB_UNITS * UNIT, False)
    if not slab.start:
        return NULL
    slab.runs[0], slab_count = 2 * SLAB_UNITS, max(slab_count, unused + 1)
    return slab


cdef void* allocate_middling(size_t size, bint zeros) noexcept nogil:
    global made
    made += 1
    cdef size_t at = 0, offset = 64 + made % 16 * 192, units = (offset + size + UNIT - 1) // UNIT
    cdef char* data = NULL
    PyThread_acquire_lock(slab_lock, WAIT_LOCK)
    cdef Slab* slab = slab_with_room(units)
    if slab:
        while slab.runs[at] % 2 or slab.runs[at] < 2 * units:
            at += slab.runs[at] // 2
        if slab.runs[at] > 2 * units:
            slab.runs[at + units] = slab.runs[at] - 2 * units
        slab.runs[at], data = 2 * units + 1, slab.start + at * UNIT + offset
        (<Header*>data - 1)[0] = Header(<size_t*>(<char*>slab + 1), size)
        join_gaps(slab)
    PyThread_release_lock(slab_lock)
    if data and zeros:
        memset(data, 0, size)
    return data


cdef inline Slab* slab_of(void* data) noexcept nogil:
    cdef size_t mark = <size_t>(<Header*>data - 1).pieces
    return <Slab*>(mark - 1) if mark % 2 else NULL


cdef void release_middling(Slab* slab, void* data) noexcept nogil:
    PyThread_acquire_lock(slab_lock, WAIT_LOCK)
    slab.runs[(<char*>data - slab.start) // UNIT] -= 1
    join_gaps(slab)
    if slab.longest_gap == SLAB_UNITS:
        keep_beyond((<Header*>slab.start - 1).pieces, 0)
        slab.start, slab.longest_gap = NULL, 0
    PyThread_release_lock(slab_lock)


cdef void* allocate_any(size_t size, bint zeros) noexcept nogil:
    cdef void* data
    if MIDDLING <= size < LARGE and enabled and huge_pages:
        data = allocate_middling(size, zeros)
        if data:
            return data
    if size >= LARGE and enabled:
        data = allocate_large(size, zeros)
        if data:
            return data
        drop_spare(<size_t>-1)
    cdef size_t whole = size + sizeof(Header)
    return as_small(<Header*>(calloc(whole, 1) if zeros else malloc(whole)), 0, size)


cdef void* as_small(Header* header, size_t old_size, size_t size) noexcept nogil:
    global small_bytes, small_peak
    if not header:
        return NULL
    header[0] = Header(NULL, size)
    small_bytes += size - old_size
    cdef Py_ssize_t growth = (small_bytes - small_peak) // HUGE_PAGE * HUGE_PAGE
    if growth > 0:
        small_peak += growth
        drop_spare(growth)
    return header + 1


cdef void* allocate(void* context, size_t size) noexcept nogil:
    return allocate_any(size, False)


cdef void* allocate_zeros(void* context, size_t count, size_t width) noexcept nogil:
    return allocate_any(count * width, True)


cdef void* resize(void* context, void* data, size_t size) noexcept nogil:
    if not data:
        return allocate_any(size, False)
    cdef Header* header = <Header*>data - 1
    cdef size_t old_size = header.size
    if not header.pieces:
        return as_small(<Header*>realloc(header, size + sizeof(Header)), old_size, size)
    if size <= header.size and not slab_of(data):
        header.size = size
        keep_beyond(header.pieces, <char*>data - <char*>header.pieces + size)
        return data
    cdef void* moved = allocate_any(size, False)
    if moved:
        memcpy(moved, data, min(size, header.size))
        release(context, data, 0)
    return moved


cdef void release(void* context, void* data, size_t size) noexcept nogil:
    global small_bytes
    if data and slab_of(data):
        release_middling(slab_of(data), data)
    elif data and (<Header*>data - 1).pieces:
        keep_beyond((<Header*>data - 1).pieces, 0)
    elif data:
        small_bytes -= (<Header*>data - 1).size
        free(<Header*>data - 1)


cdef void keep_beyond(size_t* pieces, size_t used) noexcept nogil:
    """Make spare what lies beyond so many bytes of a mapping. Its list goes last."""
    cdef size_t i = 0, stop = 0, length
    used = (used + HUGE_PAGE - 1) // HUGE_PAGE * HUGE_PAGE
    while pieces[i]:
        i, stop = i + 1, stop + pieces[i]
    while stop > used:
        i -= 1
        length = min(pieces[i], stop - used)
        pieces[i], stop = pieces[i] - length, stop - length
        keep_spare(Piece(<char*>pieces + stop, length))


cdef Handler handler
strcpy(handler.name, b"cgm")
handler.version, handler.allocate, handler.allocate_zeros = 1, allocate, allocate_zeros
handler.resize, handler.release = resize, release
cdef object capsule = PyCapsule_New(&handler, b"mem_handler", NULL)


cdef bint connect_to_numpy():
    """This takes private names, which any release of NumPy may drop or change."""
    global huge_pages, set_handler
    cdef void** functions
    try:
        from numpy._core._multiarray_umath import _ARRAY_API, _get_madvise_hugepage

        functions = <void**>PyCapsule_GetPointer(_ARRAY_API, NULL)
        huge_pages = _get_madvise_hugepage()
    except (ImportError, TypeError, ValueError):
        return False
    if (<GetAbi>functions[0])() != NUMPY_ABI:
        return False
    set_handler = <SetHandler>functions[SET_HANDLER]
    return True


cdef bint munmap_is_replaced() noexcept:
    """MVAPICH replaces it, to learn when memory that it has registered with the network goes away.

    It does not hear of mremap, and would send the pages that an address used to have. Open MPI,
    UCX and libfabric watch both calls, and leave the symbols in place.
    """
    cdef void* libc = dlopen(b"libc.so.6", RTLD_LAZY | RTLD_NOLOAD)
    if not libc:
        return True  # we cannot tell
    cdef bint replaced = dlsym(RTLD_DEFAULT, b"munmap") != dlsym(libc, b"munmap")
    dlclose(libc)
    return replaced


cdef bint has_old_ucx() noexcept:
    """Before version 1.15, UCX intercepts mremap and loses its target address."""
    cdef unsigned major = 0, minor = 0, patch = 0
    cdef void* hooks = dlopen(b"libucm.so.0", RTLD_LAZY | RTLD_NOLOAD)
    if not hooks:
        return False
    dlclose(hooks)
    cdef void* protocols = dlopen(b"libucp.so.0", RTLD_LAZY | RTLD_NOLOAD)
    if protocols:
        (<GetVersion>dlsym(protocols, b"ucp_get_version"))(&major, &minor, &patch)
        dlclose(protocols)
    return 100 * major + minor < 115


if CAN_MOVE and os.environ.get("CGM_RECYCLE_PAGES") != "0":
    enabled = not munmap_is_replaced() and connect_to_numpy()


def start_recycling():
    global enabled, small_peak, users
    if not users:
        enabled, small_peak = enabled and not has_old_ucx(), small_bytes
    users += 1
    return set_handler(capsule) if enabled else None


def stop_recycling(previous):
    global users
    users -= 1
    if previous is not None:
        set_handler(previous)
    if not users:
        drop_spare(<size_t>-1)


def spare_bytes():
    return spare_total()
