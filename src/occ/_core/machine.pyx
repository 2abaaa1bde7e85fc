"""What this build and this processor can do."""

cdef extern from *:
    """
    #if defined(__GNUC__) && defined(__x86_64__)
    #define OCC_HAS(feature) (__builtin_cpu_supports(feature) != 0)
    #else
    #define OCC_HAS(feature) 0
    #endif
    #define OCC_AVX2 OCC_HAS("avx2")
    #define OCC_AVX512 (OCC_HAS("avx512f") && OCC_HAS("avx512dq") && OCC_HAS("avx512vl") && OCC_HAS("avx512bw"))
    #ifdef _OPENMP
    #define OCC_OPENMP 1
    #else
    #define OCC_OPENMP 0
    #endif
    """
    bint OCC_AVX2, OCC_AVX512, OCC_OPENMP


def features():
    return {"avx2": OCC_AVX2, "avx512": OCC_AVX512, "openmp": OCC_OPENMP}
