# An upper bound on a planet's chance of being counted, over a box of stars and draws.

from libc.math cimport erfc
from libc.stdint cimport int32_t

from occ._core.block cimport (
    LN_PERIOD, LN_RADIUS, Physics, U_ECCENTRICITY, U_IMPACT, U_MEASURE, U_STAR_MASS, U_STAR_RADIUS,
    WINDOW_HSU2018, WINDOW_THREE, table_position,
)
from occ._core.elementary cimport clamp, exponential, f32, larger, ln, smaller
from occ._core.physics cimport at_least_three, limb_darkening, orbit_scaling, transit_chance, transit_duration

# The extremes over a group of stars, in the order of occ.forward.star_tree. Minima are stored negated.
cdef enum:
    MAX_R_OVER_A, MIN_PER_RADIUS, MAX_SPAN, MAX_DUTY, MAX_DATA_DAYS
    RADIUS_ERRORS, MASS_ERRORS = RADIUS_ERRORS + 4, SIGNALS = MASS_ERRORS + 4

cdef enum:
    FIRST_STAR, STAR_COUNT, LEFT_CHILD, RIGHT_CHILD, LINKS

cdef enum:
    SIDES = U_MEASURE + 1

cdef struct Box:
    int32_t node
    float low[SIDES]  # as in Block.draw
    float high[SIDES]
    float low_value[SIDES]  # the same limits as normal deviates and eccentricities
    float high_value[SIDES]
    float bound
    double mass  # the bound, times the stars, times the volume

cdef struct Search:
    const Physics* physics
    const float* extremes
    const int32_t* links
    int extremes_stride
    const float* ceiling  # the efficiency's running maximum over MES and rows
    bint radius_is_apparent
    float ln_smallest, ln_largest  # the measured radii that count
    float depth_error_limit


cdef inline float normal_cdf(float z) noexcept nogil:
    return <float>(0.5 * erfc(-0.7071067811865476 * z))


cdef inline float least_ratio(const float* errors, float z) noexcept nogil:
    """`errors` holds the largest upper and lower errors, then the smallest, negated."""
    return f32(1) + z * (errors[1] if z < 0 else -errors[2])


cdef inline float greatest_ratio(const float* errors, float z_low, float z_high) noexcept nogil:
    cdef float ratio = f32(1) + z_high * (errors[0] if z_high > 0 else -errors[3])
    return larger(ratio, f32(1)) if least_ratio(errors, z_low) < f32(0.11) else ratio


cdef inline float best_signal(const Physics* physics, const float* signals, float ln_duration) noexcept nogil:
    """A maximum of straight lines is convex, so its chord between two knots lies above it."""
    cdef int j = 0
    if physics.ln_cdpp == NULL:
        return signals[0] - physics.cdpp_slope * ln_duration
    while j < physics.knots - 2 and ln_duration > physics.ln_knots[j + 1]:
        j += 1
    return signals[j] + (signals[j + 1] - signals[j]) * clamp(
        (ln_duration - physics.ln_knots[j]) / (physics.ln_knots[j + 1] - physics.ln_knots[j]), f32(0), f32(1)
    )


cdef inline void limit_depth_draw(const Search* search, Box* box, float ln_least, float ln_greatest) noexcept nogil:
    """Keep only the depth errors that could carry a planet from outside into the counted radii."""
    cdef float limit = larger(search.depth_error_limit, f32(1e-9))
    box.low[U_MEASURE], box.high[U_MEASURE] = f32(0), f32(1)
    if ln_greatest < search.ln_smallest:
        box.low[U_MEASURE] = normal_cdf((exponential(f32(2) * (search.ln_smallest - ln_greatest)) - f32(1)) / limit)
    elif ln_least > search.ln_largest:
        box.high[U_MEASURE] = normal_cdf((exponential(f32(2) * (search.ln_largest - ln_least)) - f32(1)) / limit)


cdef inline void weigh(const Search* search, Box* box) noexcept nogil:
    """Set the box's bound and mass."""
    cdef const Physics* physics = search.physics
    cdef const float* group = search.extremes + <size_t>box.node * search.extremes_stride
    cdef float margin = f32(1.002)  # for rounding, and the error of the elementary functions
    cdef int side, row = 0

    cdef float z_low = box.low_value[U_STAR_RADIUS]
    cdef float least_star = larger(least_ratio(group + RADIUS_ERRORS, z_low), f32(0.1))
    cdef float greatest_star = greatest_ratio(group + RADIUS_ERRORS, z_low, box.high_value[U_STAR_RADIUS])
    cdef float least_mass = larger(least_ratio(group + MASS_ERRORS, box.low_value[U_STAR_MASS]), f32(0.1))
    cdef float ln_least = box.low[LN_RADIUS]
    cdef float ln_greatest = box.high[LN_RADIUS]
    if not search.radius_is_apparent:
        ln_least -= ln(greatest_star)
        ln_greatest -= ln(least_star)
    limit_depth_draw(search, box, ln_least, ln_greatest)

    cdef float e = box.high_value[U_ECCENTRICITY]
    cdef float shortest = exponential(box.low[LN_PERIOD])
    cdef float r_over_a = group[MAX_R_OVER_A] * greatest_star * orbit_scaling(box.low[LN_PERIOD], least_mass)
    cdef float p_transit = transit_chance(r_over_a, e, e) * margin
    cdef float b = box.low[U_IMPACT] / larger(p_transit, f32(1))
    cdef float ln_duration = ln(transit_duration(shortest, r_over_a, f32(1) - b * b, e, -e)) + (
        box.high[LN_PERIOD] - box.low[LN_PERIOD]
    ) * f32(1.0 / 3)

    # Two sets of signals: with sqrt(days of data), and without for stars held at the fewest transits.
    cdef float ln_signal = best_signal(physics, group + SIGNALS, ln_duration) - f32(0.5) * box.low[LN_PERIOD]
    if physics.min_transits > 0:
        ln_signal = larger(
            ln_signal,
            best_signal(physics, group + SIGNALS + physics.knots, ln_duration) + f32(0.5) * ln(physics.min_transits),
        )
    cdef float mes = (
        margin * physics.depth_factor * limb_darkening(-group[MIN_PER_RADIUS] * exponential(ln_least))
        * exponential(f32(2) * ln_greatest + ln_signal)
    )
    cdef float transits = margin * larger(group[MAX_DATA_DAYS] / shortest, physics.min_transits)
    while row + 1 < physics.rows and transits > physics.row_starts[row + 1] - f32(1):
        row += 1
    cdef float p_detect = search.ceiling[
        row * (physics.intervals + 1) + <int>table_position(mes, physics.mes_pivot, physics.intervals) + 1
    ]
    cdef float trials = margin * group[MAX_SPAN] / shortest
    if physics.window == WINDOW_THREE:
        p_detect *= at_least_three(trials, group[MAX_DUTY]) + f32(1e-6) if trials > f32(2) else f32(0)
    elif physics.window == WINDOW_HSU2018 and transits < f32(3):
        p_detect = f32(0)

    box.bound = smaller(p_transit, f32(1)) * p_detect * margin
    box.mass = <double>box.bound * search.links[box.node * LINKS + STAR_COUNT]
    for side in range(SIDES):
        box.mass *= box.high[side] - box.low[side]
