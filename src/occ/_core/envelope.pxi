# Cover a population with boxes, each with its own bound, by halving wherever that lowers the bound most.

cdef enum:
    # A row of the finished table: each side's start, each side's width, the bound, and padding to a cache line.
    WIDTHS = SIDES
    BOUND = 2 * SIDES
    BOX_COLUMNS = 16
    BY_STARS = U_MEASURE  # the depth draw is never halved, so its number is free

cdef struct Plan:
    double gain
    int side


cdef inline float cut_point(const Search* search, const Box* box, int side) noexcept nogil:
    """Where to divide a side. A thin tail comes off in one piece, so that the bulk is refined only once."""
    cdef float low = box.low[side], high = box.high[side], share = f32(0.5)
    if side == LN_RADIUS and search.radius_is_apparent:
        if low < search.ln_largest < high:
            return search.ln_largest
        if low < search.ln_smallest < high:
            return search.ln_smallest
    elif side == U_IMPACT:
        share = f32(0.7)  # the duration falls late
    elif side == U_STAR_MASS:
        share = f32(0.12) if low == 0 else share
    elif side == U_STAR_RADIUS or side == U_ECCENTRICITY:
        if high == 1:
            share = f32(0.88)
        elif low == 0 and side == U_STAR_RADIUS and not search.radius_is_apparent:
            share = f32(0.12)
    return low + share * (high - low)


cdef bint halve(const Search* search, const Box* box, int side, Box* first, Box* second) noexcept nogil:
    cdef float middle
    first[0] = box[0]
    second[0] = box[0]
    if side == BY_STARS:
        first.node = search.links[box.node * LINKS + LEFT_CHILD]
        second.node = search.links[box.node * LINKS + RIGHT_CHILD]
        if first.node < 0:
            return False
    else:
        # In a narrower box, single precision could no longer keep a draw inside.
        if box.high[side] - box.low[side] < f32(5e-4):
            return False
        if (side == U_STAR_RADIUS or side == U_STAR_MASS) and not search.physics.stellar_errors:
            return False
        middle = first.high[side] = second.low[side] = cut_point(search, box, side)
        if side == U_ECCENTRICITY:
            first.high_value[side] = eccentricity_at(middle, search.physics.eccentricity_scale)
        elif side == U_STAR_RADIUS or side == U_STAR_MASS:
            first.high_value[side] = second.low_value[side] = normal_quantile(middle)
    weigh(search, first)
    weigh(search, second)
    return True


cdef Plan best_plan(const Search* search, const Box* box) noexcept nogil:
    cdef Plan best = Plan(0, -1)
    cdef Box first, second
    cdef double gain
    cdef int side
    if box.mass == 0:
        return best
    for side in range(SIDES):
        if halve(search, box, side, &first, &second):
            gain = box.mass - first.mass - second.mass
            if side == BY_STARS:
                gain += 0.03 * box.mass  # a division that gains nothing may open the way to one that does
            if gain > best.gain:
                best = Plan(gain, side)
    return best


cdef int refine(const Search* search, Box* boxes, Plan* plans, int capacity) noexcept nogil:
    cdef int count = 1, i, passes = 0
    cdef double threshold
    cdef Box first, second
    weigh(search, boxes)
    plans[0] = best_plan(search, boxes)
    while count < capacity and passes < 1000:
        passes += 1
        threshold = 0
        for i in range(count):
            threshold = max(threshold, 0.6 * plans[i].gain)
        if threshold == 0:
            break
        for i in range(count):
            if plans[i].gain >= threshold and count < capacity:
                halve(search, boxes + i, plans[i].side, &first, &second)
                if first.mass == 0:
                    first, second = second, first
                boxes[i] = first
                plans[i] = best_plan(search, &first)
                if second.mass > 0:
                    boxes[count] = second
                    plans[count] = best_plan(search, &second)
                    count += 1
    return count


cdef void fill_alias(double[::1] share, uint32_t[:, ::1] picks, int32_t[::1] queue) noexcept nogil:
    """Walker's alias table, by Vose's method. `share` has mean 1; picks' first two columns get the result."""
    cdef int size = share.shape[0]
    cdef int light = 0, heavy = size, i, donor
    for i in range(size):
        picks[i, 0], picks[i, 1] = 0xFFFFFFFFU, i
        if share[i] < 1:
            queue[light] = i
            light += 1
        else:
            heavy -= 1
            queue[heavy] = i
    while light > 0 and heavy < size:
        light -= 1
        i, donor = queue[light], queue[heavy]
        picks[i, 0], picks[i, 1] = <uint32_t>(max(share[i], 0) * 4294967296.0), donor
        share[donor] -= 1 - share[i]
        if share[donor] < 1:
            heavy += 1
            queue[light] = donor
            light += 1


cdef class Envelope:
    """Boxes that cover a rectangle of ln period and ln radius, and the alias table that picks among them."""

    cdef const float* boxes
    cdef const uint32_t* picks  # a row a box: threshold, alias, first star, number of stars
    cdef int bits
    cdef bint radius_is_apparent
    cdef readonly double mass
    cdef object arrays

    def __init__(
        self, Scene scene, *, const float[:, ::1] extremes, const int32_t[:, ::1] links,
        const float[:, ::1] ceiling, ln_periods, ln_radii, bint radius_is_apparent, ln_counted,
        float depth_error_limit, int bits,
    ):
        cdef int size = 1 << bits, count, i, side
        cdef char[::1] box_memory = np.zeros(size * sizeof(Box), dtype=np.int8)
        cdef char[::1] plan_memory = np.zeros(size * sizeof(Plan), dtype=np.int8)
        cdef char[::1] table_memory = np.zeros(size * BOX_COLUMNS * 4 + CACHE_LINE, dtype=np.int8)
        cdef uint32_t[:, ::1] picks = np.zeros((size, 4), dtype=np.uint32)
        cdef double[::1] share = np.zeros(size)
        cdef int32_t[::1] queue = np.zeros(size, dtype=np.int32)
        cdef Box* boxes = <Box*>&box_memory[0]
        cdef float* table = <float*>aligned(&table_memory[0])
        cdef double mass = 0
        cdef Search search = Search(
            &scene.physics, &extremes[0, 0], &links[0, 0], extremes.shape[1], &ceiling[0, 0], radius_is_apparent,
            ln_counted[0], ln_counted[1], depth_error_limit,
        )
        for side in range(SIDES):
            boxes.high[side] = 1
            boxes.low_value[side], boxes.high_value[side] = -5.4, 5.4
        boxes.low[LN_PERIOD], boxes.high[LN_PERIOD] = ln_periods
        boxes.low[LN_RADIUS], boxes.high[LN_RADIUS] = ln_radii
        boxes.low_value[U_ECCENTRICITY] = 0
        boxes.high_value[U_ECCENTRICITY] = eccentricity_at(1, scene.physics.eccentricity_scale)

        with nogil:
            count = refine(&search, boxes, <Plan*>&plan_memory[0], size)
            for i in range(count):
                mass += boxes[i].mass
            for i in range(size):
                # Spare rows repeat the first box, so that any row is safe to read.
                boxes[i] = boxes[i if i < count else 0]
                share[i] = boxes[i].mass * size / mass if i < count and mass > 0 else 0
                for side in range(SIDES):
                    table[i * BOX_COLUMNS + side] = boxes[i].low[side]
                    table[i * BOX_COLUMNS + WIDTHS + side] = boxes[i].high[side] - boxes[i].low[side]
                table[i * BOX_COLUMNS + BOUND] = boxes[i].bound
                picks[i, 2] = links[boxes[i].node, FIRST_STAR]
                picks[i, 3] = links[boxes[i].node, STAR_COUNT]
            fill_alias(share, picks, queue)

        self.arrays = table_memory, picks
        self.boxes, self.picks = table, &picks[0, 0]
        self.bits, self.radius_is_apparent, self.mass = bits, radius_is_apparent, mass
