# The forward model as stages over a block of planets, one array for each quantity.
# Every driver runs these same stages. Each arithmetic loop is written to vectorise.

from libc.stdint cimport int32_t, uint32_t, uintptr_t

from occ._core.elementary cimport clamp, exponential, f32, larger, ln, normal_quantile, sin_pi, smaller, sqrtf
from occ._core.physics cimport (
    at_least_three, eccentricity_at, limb_darkening, not_exactly_three, orbit_scaling, price_rogers,
    scattered_period, transit_chance, transit_duration, true_over_catalogue,
)

cdef enum:
    LANES = 128
    CACHE_LINE = 64

# A star's columns, in the order of occ.forward.stars.COLUMNS.
cdef enum:
    PER_RADIUS, R_OVER_A, LN_CDPP, SPAN, DUTY, RADIUS_UPPER, RADIUS_LOWER, MASS_UPPER, MASS_LOWER, STAR_COLUMNS

# What is drawn for a planet. The first two are the logarithms themselves, the rest are quantiles.
cdef enum:
    LN_PERIOD, LN_RADIUS, U_STAR_RADIUS, U_STAR_MASS, U_ECCENTRICITY, U_IMPACT, U_MEASURE, U_OMEGA, DRAWS

cdef enum:
    WINDOW_THREE, WINDOW_HSU2018, WINDOW_NONE

cdef enum:
    NOISE_PRICE_ROGERS, NOISE_PERIOD_SCATTER, NOISE_NONE

cdef struct Physics:
    const float* stars  # a row a star, without the columns that all stars share, to fit the cache
    int star_stride
    int star_offset[STAR_COLUMNS]  # -1 for a shared column
    float star_shared[STAR_COLUMNS]
    const float* ln_cdpp  # a row a star, at the knots; NULL for a power law
    const float* ln_knots
    int knots
    float cdpp_slope
    const float* efficiency  # a row for each range of the number of transits
    const float* row_starts
    int rows, intervals
    float mes_pivot
    float depth_factor, min_transits, eccentricity_scale, exposure
    int window, noise
    bint stellar_errors

cdef struct Block:
    uint32_t host[LANES]
    int32_t index[LANES]
    float star[STAR_COLUMNS][LANES]
    float draw[DRAWS][LANES]
    float radius_ratio[LANES]  # the host's, true over catalogue
    float mass_ratio[LANES]
    float period[LANES]
    float apparent_radius[LANES]  # k times the host's catalogue radius: what a perfect fit would report
    float k[LANES]
    float r_over_a[LANES]
    float e[LANES]
    float e_sin_omega[LANES]
    float p_transit[LANES]
    float chord_squared[LANES]
    float duration[LANES]
    float noise[LANES]  # CDPP / sqrt(N)
    float transits[LANES]
    float mes[LANES]
    float p_detect[LANES]
    float depth_error[LANES]  # a fraction of the depth
    float measured_squared[LANES]  # the measured radius squared; not positive if in no bin
    float first[LANES]  # scratch
    float second[LANES]
    float corner[4][LANES]


cdef inline void* aligned(void* memory) noexcept nogil:
    """The first cache line in `memory`. Callers declare two of a struct, so that an aligned one fits."""
    return <void*>((<uintptr_t>memory + CACHE_LINE - 1) // CACHE_LINE * CACHE_LINE)


cdef inline void prepare(const Physics* physics, Block* block) noexcept nogil:
    """Fill what stays the same from one block to the next."""
    cdef int column, i
    for column in range(STAR_COLUMNS):
        for i in range(LANES):
            block.star[column][i] = physics.star_shared[column]
    for i in range(LANES):
        block.radius_ratio[i] = f32(1)
        block.mass_ratio[i] = f32(1)
        block.depth_error[i] = f32(0)


cdef inline void load_hosts(const Physics* physics, Block* block) noexcept nogil:
    cdef int column, i
    cdef size_t stride = physics.star_stride
    cdef const float* values
    for column in range(STAR_COLUMNS):
        if physics.star_offset[column] >= 0:
            values = physics.stars + physics.star_offset[column]
            for i in range(LANES):
                block.star[column][i] = values[block.host[i] * stride]


cdef inline void place_orbits(const Physics* physics, Block* block, bint radius_is_apparent) noexcept nogil:
    """From the draws to true stars, radii and orbits."""
    cdef int i
    cdef float scale = physics.eccentricity_scale
    if physics.stellar_errors:
        for i in range(LANES):
            block.radius_ratio[i] = true_over_catalogue(
                normal_quantile(block.draw[U_STAR_RADIUS][i]), block.star[RADIUS_UPPER][i], block.star[RADIUS_LOWER][i]
            )
            block.mass_ratio[i] = true_over_catalogue(
                normal_quantile(block.draw[U_STAR_MASS][i]), block.star[MASS_UPPER][i], block.star[MASS_LOWER][i]
            )
    for i in range(LANES):
        block.period[i] = exponential(block.draw[LN_PERIOD][i])
        block.apparent_radius[i] = exponential(block.draw[LN_RADIUS][i])
    if not radius_is_apparent:
        for i in range(LANES):
            block.apparent_radius[i] /= block.radius_ratio[i]
    for i in range(LANES):
        block.e[i] = eccentricity_at(block.draw[U_ECCENTRICITY][i], scale)
        block.e_sin_omega[i] = block.e[i] * sin_pi(block.draw[U_OMEGA][i] - f32(0.5))
    for i in range(LANES):
        block.k[i] = block.apparent_radius[i] * block.star[PER_RADIUS][i]
        block.r_over_a[i] = block.star[R_OVER_A][i] * block.radius_ratio[i] * orbit_scaling(
            block.draw[LN_PERIOD][i], block.mass_ratio[i]
        )
        block.p_transit[i] = transit_chance(block.r_over_a[i], block.e[i], block.e_sin_omega[i])


cdef inline void assume_transits(Block* block) noexcept nogil:
    """Draw b uniformly among the orientations that transit."""
    cdef int i
    cdef float b
    for i in range(LANES):
        b = block.draw[U_IMPACT][i] / larger(block.p_transit[i], f32(1))
        block.chord_squared[i] = larger(f32(1) - b * b, f32(1e-7))
        block.p_transit[i] = smaller(block.p_transit[i], f32(1))


cdef inline void find_ln_cdpp(const Physics* physics, Block* block) noexcept nogil:
    """Leave ln CDPP at each duration in block.first."""
    cdef int i, j
    cdef int knots = physics.knots
    cdef float slope = physics.cdpp_slope
    cdef float knot, start, stop
    cdef const float* row
    for i in range(LANES):
        block.first[i] = ln(block.duration[i])
    if physics.ln_cdpp == NULL:
        for i in range(LANES):
            block.first[i] = block.star[LN_CDPP][i] + slope * block.first[i]
        return
    for i in range(LANES):
        block.index[i] = 0
    for j in range(1, knots - 1):
        knot = physics.ln_knots[j]
        for i in range(LANES):
            block.index[i] += block.first[i] > knot
    for i in range(LANES):
        j = block.index[i]
        row = physics.ln_cdpp + <size_t>block.host[i] * knots
        block.corner[0][i] = row[j]
        block.corner[1][i] = row[j + 1]
        block.corner[2][i] = physics.ln_knots[j]
        block.corner[3][i] = physics.ln_knots[j + 1]
    for i in range(LANES):
        start, stop = block.corner[2][i], block.corner[3][i]
        block.first[i] = block.corner[0][i] + (block.corner[1][i] - block.corner[0][i]) * clamp(
            (block.first[i] - start) / (stop - start), f32(0), f32(1)
        )


cdef inline float table_position(float mes, float pivot, float intervals) noexcept nogil:
    return smaller(intervals * mes / (mes + pivot), intervals - f32(0.5))


cdef inline void find_efficiency(const Physics* physics, Block* block) noexcept nogil:
    """Interpolate in MES, and between the rows of the two whole numbers of transits beside N."""
    cdef int i, row
    cdef int width = physics.intervals + 1
    cdef int last_pair = physics.rows - 2
    cdef float pivot = physics.mes_pivot
    cdef float intervals = physics.intervals
    cdef float position, start, low, high
    cdef const float* table = physics.efficiency
    for i in range(LANES):
        position = table_position(block.mes[i], pivot, intervals)
        block.index[i] = <int32_t>position
        block.first[i] = position - <float>block.index[i]
        block.second[i] = f32(0)
    if physics.rows == 1:
        for i in range(LANES):
            low, high = table[block.index[i]], table[block.index[i] + 1]
            block.p_detect[i] = low + block.first[i] * (high - low)
        return
    for row in range(1, physics.rows):
        start = physics.row_starts[row] - f32(1)
        for i in range(LANES):
            block.second[i] += clamp(block.transits[i] - start, f32(0), f32(1))
    for i in range(LANES):
        row = <int32_t>block.second[i]
        row = row if row < last_pair else last_pair
        block.second[i] -= <float>row
        block.index[i] += row * width
    for i in range(LANES):
        row = block.index[i]
        low = table[row] + block.first[i] * (table[row + 1] - table[row])
        high = table[row + width] + block.first[i] * (table[row + width + 1] - table[row + width])
        block.p_detect[i] = low + block.second[i] * (high - low)


cdef inline void detect(const Physics* physics, Block* block) noexcept nogil:
    """From transits to the chance of their detection."""
    cdef int i
    cdef float depth_factor = physics.depth_factor
    cdef float min_transits = physics.min_transits
    for i in range(LANES):
        block.duration[i] = transit_duration(
            block.period[i], block.r_over_a[i], block.chord_squared[i], block.e[i], block.e_sin_omega[i]
        )
    find_ln_cdpp(physics, block)
    for i in range(LANES):
        block.transits[i] = larger(block.star[DUTY][i] * block.star[SPAN][i] / block.period[i], min_transits)
        block.noise[i] = exponential(block.first[i]) / sqrtf(block.transits[i])
        block.mes[i] = depth_factor * limb_darkening(block.k[i]) * block.k[i] * block.k[i] / block.noise[i]
    find_efficiency(physics, block)
    if physics.window == WINDOW_THREE:
        for i in range(LANES):
            block.p_detect[i] *= at_least_three(block.star[SPAN][i] / block.period[i], block.star[DUTY][i])
    elif physics.window == WINDOW_HSU2018:
        for i in range(LANES):
            block.p_detect[i] *= not_exactly_three(block.transits[i], block.star[DUTY][i])


cdef inline void measure_radii(const Physics* physics, Block* block) noexcept nogil:
    cdef int i
    cdef float exposure = physics.exposure
    cdef float variance
    for i in range(LANES):
        block.measured_squared[i] = block.apparent_radius[i] * block.apparent_radius[i]
    if physics.noise != NOISE_PRICE_ROGERS:
        return
    for i in range(LANES):
        variance = price_rogers(block.duration[i], block.period[i], block.k[i], block.chord_squared[i], exposure).depth
        block.depth_error[i] = block.noise[i] * sqrtf(block.duration[i] * variance) / (block.k[i] * block.k[i])
    for i in range(LANES):
        block.measured_squared[i] *= f32(1) + block.depth_error[i] * normal_quantile(block.draw[U_MEASURE][i])


cdef inline void scatter_periods(const Physics* physics, Block* block) noexcept nogil:
    """Leave the measured period of the "period_scatter" noise model in block.first."""
    cdef int i
    cdef float exposure = physics.exposure
    for i in range(LANES):
        block.first[i] = scattered_period(
            block.period[i], block.duration[i] / sqrtf(block.chord_squared[i]), block.k[i], exposure, block.mes[i],
            normal_quantile(f32(0.158897) + f32(0.682206) * block.draw[U_MEASURE][i]),  # within ±0.999
        )


cdef inline void measure(const Physics* physics, Block* block, float shortest, float longest) noexcept nogil:
    """Measure the radii, and void the planets whose measured period leaves the given range.

    Price & Rogers period errors are near 1e-5 of the period, so counts leave them out.
    """
    cdef int i
    measure_radii(physics, block)
    if physics.noise == NOISE_PERIOD_SCATTER:
        scatter_periods(physics, block)
        for i in range(LANES):
            block.measured_squared[i] *= <float>((block.first[i] > shortest) & (block.first[i] <= longest))


cdef inline void find_bins(Block* block, const float* edges_squared, int edges) noexcept nogil:
    """Leave in block.index the number of edges under each measured radius."""
    cdef int i, j
    cdef float edge
    for i in range(LANES):
        block.index[i] = 0
    for j in range(edges):
        edge = edges_squared[j]
        for i in range(LANES):
            block.index[i] += block.measured_squared[i] > edge
