# Ways in to single stages, for the tests and the benchmark.

def random_words(key, counter):
    cdef Words words = threefry(words_of(key), counter[0], counter[1], counter[2], counter[3])
    return words.a, words.b, words.c, words.d


def elementary(float x):
    return {"ln": ln(x), "exp": exponential(x), "sin_pi": sin_pi(x), "normal_quantile": normal_quantile(x)}


cdef inline void number_trials(Trials* trials, int batch) noexcept nogil:
    cdef int i
    for i in range(LANES):
        trials.catalogue[i], trials.serial[i] = batch, i


def run_stages(Scene scene, Envelope envelope, int trials_wanted, int stages, *, key, periods, edges_squared):
    """Run trials through the first 1, 2 or 3 stages: random numbers, picking, physics.

    After all three, return the largest ratio of a true chance to its bound.
    """
    cdef Thinning job = thinning(scene, envelope, key, periods, edges_squared)
    cdef Trials memory[2]
    cdef Trials* trials = <Trials*>aligned(memory)
    cdef Block* block = &trials.block
    cdef float worst[LANES]
    cdef int batch, i
    prepare(job.physics, block)
    for i in range(LANES):
        worst[i] = 0
    for batch in range(trials_wanted // LANES):
        number_trials(trials, batch)
        draw_words(job.key, trials)
        if stages > 1:
            pick_boxes(&job, trials)
        if stages > 2:
            run_trials(&job, trials)
            for i in range(LANES):
                worst[i] = larger(worst[i], block.p_transit[i] * block.p_detect[i] / trials.box[i][BOUND])
    return max([worst[i] for i in range(LANES)])
