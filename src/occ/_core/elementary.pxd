# Elementary functions in single precision, free of branches and library calls so that loops over them
# vectorise, and round alike on every path. tools/fit_polynomials.py gives the coefficients.

from libc.stdint cimport int32_t, uint32_t
from libc.string cimport memcpy

cdef extern from "<math.h>" nogil:
    float sqrtf(float)
    float fabsf(float)

cdef extern from * nogil:
    # Cython writes every literal as a double, which would halve the width of the vectors.
    float f32 "(float)" (double)


cdef inline float larger(float a, float b) noexcept nogil:
    return a if a > b else b


cdef inline float smaller(float a, float b) noexcept nogil:
    return a if a < b else b


cdef inline float clamp(float x, float low, float high) noexcept nogil:
    return smaller(larger(x, low), high)


cdef inline int32_t bits_of(float x) noexcept nogil:
    cdef int32_t bits
    memcpy(&bits, &x, 4)
    return bits


cdef inline float from_bits(int32_t bits) noexcept nogil:
    cdef float x
    memcpy(&x, &bits, 4)
    return x


cdef inline float ln(float x) noexcept nogil:
    """For positive x."""
    cdef int32_t shifted = bits_of(x) - <int32_t>0x3F3504F3  # so that the mantissa runs from √½ to √2
    cdef float m = from_bits((shifted & <int32_t>0x007FFFFF) + <int32_t>0x3F3504F3) - f32(1)
    cdef float m2 = m * m
    cdef float low = (f32(0.999999968) - f32(0.500003751) * m) + m2 * (f32(0.33334606) - f32(0.24968907) * m)
    cdef float high = (f32(0.199133479) - f32(0.172782061) * m) + m2 * (f32(0.161262479) - f32(0.0989535074) * m)
    return m * (low + m2 * m2 * high) + f32(0.693147181) * <float>(shifted >> 23)


cdef inline float exponential(float x) noexcept nogil:
    """For x within ±80."""
    cdef int32_t biased = <int32_t>(x * f32(1.44269504) + f32(127.5))
    cdef float r = x - f32(0.693147181) * <float>(biased - 127)
    cdef float r2 = r * r
    cdef float high = (f32(0.499988694) + f32(0.166665053) * r) + r2 * (f32(0.0419175072) + f32(0.00836914849) * r)
    return (f32(1) + r + r2 * high) * from_bits(biased << 23)


cdef inline float sin_pi(float x) noexcept nogil:
    """sin(πx), for x within ±½."""
    cdef float y = x * x
    return x * (f32(3.14159026) + y * (f32(-5.16740577) + y * (f32(2.54400022) - f32(0.559435001) * y)))


cdef inline float normal_quantile(float u) noexcept nogil:
    """The standard normal value with probability u below it. It stops at about ±5.3."""
    cdef float t = sqrtf(f32(8) - ln(larger(f32(4) * u * (f32(1) - u), f32(2.4e-7)))) - f32(4)
    cdef float t2 = t * t
    cdef float low = (f32(3.76378745) + f32(1.99505828) * t) + t2 * (f32(-0.206029686) + f32(0.0662963047) * t)
    cdef float high = (f32(-0.00549369787) + f32(-0.0522261059) * t) + t2 * (f32(0.0709954002) + f32(-0.00390968884) * t)
    return (f32(2) * u - f32(1)) * (low + t2 * t2 * (high + t2 * t2 * f32(-0.0236906786)))


cdef inline float unit_from_23_bits(uint32_t word) noexcept nogil:
    """The word's top bits as a number strictly between 0 and 1."""
    return (<float><int32_t>(word >> 9) + f32(0.5)) * f32(1.0 / 8388608)


cdef inline float unit_from_16_bits(uint32_t half_word) noexcept nogil:
    return (<float><int32_t>half_word + f32(0.5)) * f32(1.0 / 65536)
