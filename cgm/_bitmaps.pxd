# Picking out edges by whether their ends are in a bitmap.

from libc.stdint cimport int64_t, uint64_t

from cgm._kernel cimport has_bit, index_t, trailing_zeros

cdef extern from * nogil:
    """
    #if defined(__x86_64__) && defined(__GNUC__)
    #include <immintrin.h>
    #define can_gather() __builtin_cpu_supports("avx2")
    __attribute__((target("avx2")))
    static uint64_t gather_bits(const void* ids, int first, int last, const void* bits) {
        uint64_t found = 0;
        for (int k = 0; k < 8; k++) {
            __m256i at = _mm256_loadu_si256((const __m256i*)ids + k);
            at = _mm256_sub_epi32(at, _mm256_set1_epi32(first));
            at = _mm256_min_epu32(at, _mm256_set1_epi32(last));
            __m256i words = _mm256_i32gather_epi32((const int*)bits, _mm256_srli_epi32(at, 5), 4);
            __m256i signs = _mm256_sllv_epi32(words, _mm256_andnot_si256(at, _mm256_set1_epi32(31)));
            found |= (uint64_t)_mm256_movemask_ps(_mm256_castsi256_ps(signs)) << 8 * k;
        }
        return found;
    }
    #else
    #define can_gather() 0
    #define gather_bits(ids, first, last, bits) 0
    #endif
    """
    bint can_gather()
    # `bits_at` for 64 ids of 32 bits.
    uint64_t gather_bits(const void* ids, int first, int last, const void* bits)
    # With a locality of 0, the edges pass by without pushing the bitmap out of the cache.
    void prefetch_once "__builtin_prefetch"(const void*, int write, int locality)

cdef enum:
    BATCH = 256
    STREAM = 512  # how many ends ahead the edges are prefetched

cdef enum:  # kinds of edges
    LEAVING
    INSIDE
    NOT_INSIDE


cdef inline uint64_t bits_at(const index_t* ids, Py_ssize_t count, int64_t first, uint64_t size,
                             const uint64_t* bits) noexcept nogil:
    """The bits of up to 64 vertices. One that is out of range gets the last vertex's."""
    cdef Py_ssize_t i
    cdef uint64_t found = 0
    if sizeof(index_t) == 4 and count == 64 and can_gather():
        return gather_bits(ids, first, size - 1, bits)
    for i in range(count - 1, -1, -1):
        found = 2 * found + has_bit(bits, min(<uint64_t>(ids[i] - first), size - 1))
    return found


cdef inline Py_ssize_t list_edges(const index_t* ends, Py_ssize_t start, Py_ssize_t stop,
                                  int64_t first, uint64_t size, const uint64_t* members,
                                  int kind, index_t* positions) noexcept nogil:
    """List a batch's edges of one kind whose ends are in range."""
    cdef uint64_t words[BATCH >> 5]
    cdef uint64_t marks, u, v
    cdef Py_ssize_t i, line, word, width, count = 0, word_count = (stop - start + 31) // 32
    for word in range(word_count):
        i = start + 32 * word
        for line in range(<int>sizeof(index_t)):  # the cache lines of 64 ends
            prefetch_once(<char*>(ends + 2 * i + STREAM) + 64 * line, 0, 0)
        width = 2 * min(stop - i, 32)
        marks = bits_at(ends + 2 * i, width, first, size, members)
        marks = marks ^ marks >> 1 if kind == LEAVING else marks & marks >> 1
        marks = ~marks if kind == NOT_INSIDE else marks
        words[word] = marks & 0x5555555555555555ULL >> (64 - width)
    for word in range(word_count):
        marks = words[word]
        while marks:
            i = start + 32 * word + (trailing_zeros(marks) >> 1)
            u, v = ends[2 * i] - first, ends[2 * i + 1] - first
            positions[count] = i
            count += (u < size) & (v < size)
            marks &= marks - 1
    return count


cdef inline Py_ssize_t list_batch(const index_t[:, ::1] edges, Py_ssize_t batch,
                                  const uint64_t[::1] members, int kind,
                                  index_t* positions) noexcept nogil:
    """The same for a bitmap that has a bit for every end."""
    cdef Py_ssize_t start = batch * BATCH, stop = min(start + BATCH, edges.shape[0])
    cdef uint64_t size = 64 * members.shape[0]
    return list_edges(&edges[0, 0], start, stop, 0, size, &members[0], kind, positions)


cdef inline index_t outer_end(const index_t* ends, const uint64_t* members) noexcept nogil:
    return ends[0] ^ ((ends[0] ^ ends[1]) & -<index_t>has_bit(members, ends[0]))
