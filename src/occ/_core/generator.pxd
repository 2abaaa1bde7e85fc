# Threefry-4×32 with 13 rounds (Salmon et al. 2011): four random words from a key and a counter.
# It needs only 32-bit adds, rotations and exclusive ors, which every vector unit has.

from libc.stdint cimport uint32_t

cdef struct Words:
    uint32_t a, b, c, d


cdef inline uint32_t rotated(uint32_t x, int bits) noexcept nogil:
    return (x << bits) | (x >> (32 - bits))


cdef inline Words mixed(Words x, int first, int second) noexcept nogil:
    """One round. Swapping b and d sets up the pairs of the next."""
    cdef Words y
    y.a = x.a + x.b
    y.c = x.c + x.d
    y.d = rotated(x.b, first) ^ y.a
    y.b = rotated(x.d, second) ^ y.c
    return y


cdef inline Words added(Words x, uint32_t a, uint32_t b, uint32_t c, uint32_t d) noexcept nogil:
    x.a += a
    x.b += b
    x.c += c
    x.d += d
    return x


cdef inline Words threefry(Words key, uint32_t a, uint32_t b, uint32_t c, uint32_t d) noexcept nogil:
    cdef uint32_t parity = <uint32_t>0x1BD11BDA ^ key.a ^ key.b ^ key.c ^ key.d
    cdef Words x = added(key, a, b, c, d)
    x = mixed(mixed(mixed(mixed(x, 10, 26), 11, 21), 13, 27), 23, 5)
    x = added(x, key.b, key.c, key.d, parity + 1)
    x = mixed(mixed(mixed(mixed(x, 6, 20), 17, 11), 25, 10), 18, 20)
    x = added(x, key.c, key.d, parity, key.a + 2)
    x = mixed(mixed(mixed(mixed(x, 10, 26), 11, 21), 13, 27), 23, 5)
    x = added(x, key.d, parity, key.a, key.b + 3)
    x = mixed(x, 6, 20)
    x.b, x.d = x.d, x.b
    return x
