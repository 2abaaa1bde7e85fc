# The star-by-star simulator.

# A planet's rows in the result, in the order of occ.forward.systems.ROWS.
cdef enum:
    OUT_PERIOD, OUT_RADIUS, OUT_ECCENTRICITY, OUT_OMEGA, OUT_COS_INCLINATION, OUT_IMPACT, OUT_EPOCH
    OUT_STAR_RADIUS, OUT_STAR_MASS, OUT_P_TRANSIT, OUT_P_DETECT, OUT_DETECTED, OUT_DURATION, OUT_MES
    OUT_MEASURED_PERIOD, OUT_MEASURED_DEPTH, OUT_MEASURED_DURATION, OUT_MEASURED_EPOCH
    OUT_PERIOD_ERROR, OUT_DEPTH_ERROR, OUT_DURATION_ERROR, OUT_EPOCH_ERROR, OUT_ROWS

cdef enum:
    STREAM_NUMBER, STREAM_STAR, STREAM_ORBIT, STREAM_VIEW, STREAM_ERRORS

cdef struct Planets:
    Block block
    float out[OUT_ROWS][LANES]
    float u_bin[LANES]
    float u_detect[LANES]
    float u_error[3][LANES]

cdef struct Population:
    const Physics* physics
    Words key
    uint32_t part  # keeps the neighbours' draws apart from the main population's
    const double* cumulative
    const float* rectangles  # a row a bin: ln period's limits, ln radius's limits
    int bins
    bint probabilistic


cdef Py_ssize_t deal_planets(
    Words key, uint32_t part, Py_ssize_t stars, const uint32_t* thresholds, int outcomes,
    uint32_t* hosts, Py_ssize_t capacity,
) noexcept nogil:
    cdef uint32_t word[4 * LANES]
    cdef int lucky[4 * LANES + 1]
    cdef uint32_t none = thresholds[0]
    cdef Py_ssize_t batch, first, total = 0
    cdef int i, found, planets
    cdef Words words
    for batch in range((stars + 4 * LANES - 1) // (4 * LANES)):
        first = batch * 4 * LANES
        for i in range(LANES):
            words = threefry(key, <uint32_t>first + i, STREAM_NUMBER, part, 0)
            word[i], word[LANES + i], word[2 * LANES + i], word[3 * LANES + i] = words.a, words.b, words.c, words.d
        found = 0
        for i in range(min(4 * LANES, stars - first)):
            lucky[found] = i
            found += word[i] > none
        for i in range(found):
            planets = 0
            while planets < outcomes and word[lucky[i]] > thresholds[planets]:
                if total < capacity:
                    hosts[total] = <uint32_t>first + lucky[i]
                total += 1
                planets += 1
    return total


def deal(uint32_t[::1] hosts, const uint32_t[::1] thresholds, *, Py_ssize_t stars, key, uint32_t part):
    """Give each star a planet for each threshold under its random word, and return how many that makes."""
    cdef Words words = words_of(key)
    cdef Py_ssize_t total
    with nogil:
        total = deal_planets(words, part, stars, &thresholds[0], thresholds.shape[0], &hosts[0], hosts.shape[0])
    return total


cdef inline void draw_planets(const Population* job, Planets* planets, uint32_t first) noexcept nogil:
    cdef Block* block = &planets.block
    cdef Words key = job.key
    cdef uint32_t part = job.part
    cdef Words words
    cdef int i, low, high, middle
    cdef float turn
    cdef const float* limits
    for i in range(LANES):
        words = threefry(key, block.host[i], STREAM_STAR, 0, 0)  # a star's planets share its true radius and mass
        block.draw[U_STAR_RADIUS][i] = unit_from_23_bits(words.a)
        block.draw[U_STAR_MASS][i] = unit_from_23_bits(words.b)
        words = threefry(key, first + i, STREAM_ORBIT, part, 0)
        planets.u_bin[i] = unit_from_23_bits(words.a)
        block.draw[LN_PERIOD][i] = unit_from_23_bits(words.b)
        block.draw[LN_RADIUS][i] = unit_from_23_bits(words.c)
        block.draw[U_ECCENTRICITY][i] = unit_from_23_bits(words.d)
    for i in range(LANES):
        words = threefry(key, first + i, STREAM_VIEW, part, 0)
        turn = unit_from_23_bits(words.a)
        planets.out[OUT_OMEGA][i] = f32(360) * turn
        block.draw[U_OMEGA][i] = fabsf(f32(2) * fabsf(turn - f32(0.25)) - f32(1))  # the same sine, within ±90°
        block.draw[U_IMPACT][i] = unit_from_23_bits(words.b)
        planets.out[OUT_EPOCH][i] = unit_from_23_bits(words.c)
        planets.u_detect[i] = unit_from_23_bits(words.d)
        words = threefry(key, first + i, STREAM_ERRORS, part, 0)
        block.draw[U_MEASURE][i] = unit_from_23_bits(words.a)
        planets.u_error[0][i] = unit_from_23_bits(words.b)
        planets.u_error[1][i] = unit_from_23_bits(words.c)
        planets.u_error[2][i] = unit_from_23_bits(words.d)
    for i in range(LANES):
        low, high = 0, job.bins - 1
        while low < high:
            middle = (low + high) // 2
            if planets.u_bin[i] > job.cumulative[middle]:
                low = middle + 1
            else:
                high = middle
        limits = job.rectangles + 4 * low
        block.draw[LN_PERIOD][i] = limits[0] + (limits[1] - limits[0]) * block.draw[LN_PERIOD][i]
        block.draw[LN_RADIUS][i] = limits[2] + (limits[3] - limits[2]) * block.draw[LN_RADIUS][i]


cdef inline void add_error(Planets* planets, int measured, int exact, int error, int draw) noexcept nogil:
    cdef int i
    normal_quantiles(planets.u_error[draw], planets.block.first)
    for i in range(LANES):
        planets.out[measured][i] = planets.out[exact][i] + planets.out[error][i] * planets.block.first[i]


cdef inline void measure_times(const Physics* physics, Planets* planets) noexcept nogil:
    cdef Block* block = &planets.block
    cdef Variances variance
    cdef float exposure = physics.exposure
    cdef float noisy = physics.noise == NOISE_PRICE_ROGERS
    cdef float scale
    cdef int i
    for i in range(LANES):
        variance = price_rogers(block.duration[i], block.period[i], block.k[i], block.chord_squared[i], exposure)
        scale = noisy / block.signal_to_noise[i]
        planets.out[OUT_DURATION_ERROR][i] = scale * sqrtf(variance.duration)
        planets.out[OUT_EPOCH_ERROR][i] = scale * sqrtf(variance.epoch)
        planets.out[OUT_PERIOD_ERROR][i] = (
            planets.out[OUT_EPOCH_ERROR][i] * f32(3.46410162) * block.period[i] / block.star[SPAN][i]
        )
    add_error(planets, OUT_MEASURED_DURATION, OUT_DURATION, OUT_DURATION_ERROR, 0)
    add_error(planets, OUT_MEASURED_EPOCH, OUT_EPOCH, OUT_EPOCH_ERROR, 1)
    add_error(planets, OUT_MEASURED_PERIOD, OUT_PERIOD, OUT_PERIOD_ERROR, 2)
    if physics.noise == NOISE_PERIOD_SCATTER:
        scatter_periods(physics, block)
        memcpy(planets.out[OUT_MEASURED_PERIOD], block.first, LANES * 4)


cdef void observe_block(
    const Population* job, const uint32_t* hosts, Py_ssize_t first, Py_ssize_t total, float* out
) noexcept nogil:
    cdef Planets memory[2]
    cdef Planets* planets = <Planets*>aligned(memory)
    cdef Block* block = &planets.block
    cdef int lanes = <int>min(LANES, total - first), i, row
    cdef float b
    prepare(job.physics, block)
    for i in range(LANES):
        block.host[i] = hosts[first + min(i, lanes - 1)]
    draw_planets(job, planets, <uint32_t>first)
    load_hosts(job.physics, block)
    place_orbits(job.physics, block, False)
    if job.probabilistic:
        for i in range(LANES):
            block.draw[U_IMPACT][i] *= smaller(block.p_transit[i], f32(1))
    for i in range(LANES):
        b = block.draw[U_IMPACT][i] / block.p_transit[i]
        planets.out[OUT_COS_INCLINATION][i] = block.draw[U_IMPACT][i]
        planets.out[OUT_IMPACT][i] = b
        planets.out[OUT_P_TRANSIT][i] = smaller(block.p_transit[i], f32(1))
        block.chord_squared[i] = larger(f32(1) - b * b, f32(1e-7))
    detect(job.physics, block)
    measure_radii(job.physics, block)
    for i in range(LANES):
        planets.out[OUT_PERIOD][i] = block.period[i]
        planets.out[OUT_RADIUS][i] = block.apparent_radius[i] * block.radius_ratio[i]
        planets.out[OUT_ECCENTRICITY][i] = block.e[i]
        planets.out[OUT_EPOCH][i] *= block.period[i]
        planets.out[OUT_STAR_RADIUS][i] = block.radius_ratio[i]
        planets.out[OUT_STAR_MASS][i] = block.mass_ratio[i]
        planets.out[OUT_P_DETECT][i] = block.p_detect[i] * <float>(planets.out[OUT_IMPACT][i] < f32(1))
        planets.out[OUT_DETECTED][i] = planets.u_detect[i] < planets.out[OUT_P_DETECT][i]
        planets.out[OUT_DURATION][i] = block.duration[i]
        planets.out[OUT_MES][i] = block.mes[i]
        planets.out[OUT_MEASURED_DEPTH][i] = (
            block.measured_squared[i] * block.star[PER_RADIUS][i] * block.star[PER_RADIUS][i]
        )
        planets.out[OUT_DEPTH_ERROR][i] = block.depth_error[i] * block.k[i] * block.k[i]
    measure_times(job.physics, planets)
    for row in range(OUT_ROWS):
        memcpy(out + row * total + first, planets.out[row], lanes * 4)


def observe(
    Scene scene, const uint32_t[::1] hosts, const double[::1] cumulative, const float[:, ::1] rectangles, *,
    key, uint32_t part, bint probabilistic, int threads,
):
    """Draw and observe a planet for each host. The result has a column a planet."""
    cdef Py_ssize_t total = hosts.shape[0], batch
    result = np.empty((OUT_ROWS, total), dtype=np.float32)
    cdef float[:, ::1] out = result
    cdef Population job = Population(
        &scene.physics, words_of(key), part, &cumulative[0], &rectangles[0, 0], rectangles.shape[0], probabilistic
    )
    for batch in prange((total + LANES - 1) // LANES, nogil=True, num_threads=threads, schedule="static"):
        observe_block(&job, &hosts[0], batch * LANES, total, &out[0, 0])
    return result
