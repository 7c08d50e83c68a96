# The careful path: redo one lane's step, with all that can happen inside it.
#
# From the including module: Equations.
# From crossing.pxi: locate.
# From steppers.pxi: branch_error, confine, exponential, step, tolerance.
# From tiles.pxi: LOCAL_SIZE, Tile, describe, evaluate, lane_tile.

from libc.math cimport INFINITY, fabs

from neurocy._core.base.layout cimport (
    ADAPTIVE, BRANCHING, CONDUCTANCE, ESCAPES, EXCESS, EXPLOSIVE, EXPONENTIAL, FULL,
    IN_REGISTERS, LANES, LINEAR, OK, RATE, REARMS, RESET, RESETS, RK4, RUNAWAY, SLOPE,
    STOPPED, UNRESOLVED, UNSTABLE, Block,
)
from neurocy._core.base.maths cimport at_least, at_most
from neurocy._core.point.events cimport (
    draw_barrier, emit, fail, fail_range, must_stop, next_own_edge, note_course,
    plan_ahead,
)
from neurocy._core.point.stepping.methods cimport (
    Drive, between_stages, is_explicit, stability_limit,
)
from neurocy._core.point.stimulus cimport lane_input


# In ms.
cdef double SHORTEST_STEP = 1e-10
cdef double SHORTEST_INTERVAL = 1e-3


cdef enum:
    MOST_ATTEMPTS = 1000000  # in one step, before it counts as unresolved
    MOST_BRANCH_ATTEMPTS = 10000  # beyond them a state slides along a switch
    MOST_HASTY_SPIKES = 10   # in one step; escape noise makes a few by chance


cdef inline int first_outside(Tile* t, const double* x) noexcept nogil:
    """The first state of one lane that is out of its range, or -1."""
    cdef int j
    for j in range(t.states):
        if not t.block.job.limits[j].low <= x[j] <= t.block.job.limits[j].high:
            return j
    return -1


cdef inline int stiffest(
    Equations* m, Tile* t, const double* current, double* speed
) noexcept nogil:
    """Find the state with the shortest time constant at t.x, and its inverse."""
    cdef int j, state = 0
    evaluate(m, t, SLOPE, t.x, current, t.k3)
    speed[0] = 0.0
    for j in range(t.states):
        if -t.k3[j] > speed[0]:
            state, speed[0] = j, -t.k3[j]
    return state


cdef inline double extrapolate(
    Equations* m, Tile* t, double h, Drive drive
) noexcept nogil:
    """Take a stiff step and return its error, as `step` does.

    Exponential Euler crosses the step in one, two, three and four parts, and the
    results are extrapolated to parts of no length. That has order 4 for slow states,
    and leaves fast ones at their equilibrium.
    """
    cdef double[4] fourth = [-1.0 / 6.0, 4.0, -13.5, 32.0 / 3.0]
    cdef double[4] minus_third = [-1.0 / 6.0, 2.0, -4.5, 8.0 / 3.0]
    cdef double* origin = t.spare
    cdef double* first_rate = t.spare + t.states
    cdef double[CONDUCTANCE + 1] current
    cdef double s, error = 0.0
    cdef int j, part, parts
    for j in range(t.states):
        origin[j] = t.x[j]
        t.k3[j] = t.k4[j] = 0.0
    for parts in range(1, 5):
        for part in range(parts):
            s = part / <double>parts
            current[0] = between_stages(drive, 0, s)
            if t.conducting:
                current[<int>CONDUCTANCE] = between_stages(drive, CONDUCTANCE, s)
            exponential(m, t, h / parts, Drive(&current[0], NULL, NULL), False)
            for j in range(t.states):
                t.x[j] = t.y[j]
        for j in range(t.states):
            if parts == 1:
                first_rate[j] = (t.y[j] - origin[j]) / h
            t.k3[j] += fourth[parts - 1] * (t.y[j] - origin[j])
            t.k4[j] += minus_third[parts - 1] * (t.y[j] - origin[j])
            t.x[j] = origin[j]
    for j in range(t.states):
        t.y[j] = t.x[j] + t.k3[j]
        # Unlike Runge-Kutta's, this estimate is close to a stiff state's true error.
        error += 10.0 * fabs(t.k4[j]) / tolerance(
            &t.block.job.limits[j], t.x[j], at_most(fabs(first_rate[j]), fabs(t.k1[j])),
            t.shift[j > 0],
        )
    branch_error(m, t, h, drive, &error)
    confine(t)
    return error


cdef inline double begin_piece(
    Block* b, int lane, double at, double end
) noexcept nogil:
    """Release the lane if that is due, and say when the next thing happens to it."""
    if b.release[lane] - b.t > at:
        end = at_most(end, b.release[lane] - b.t)
    else:
        b.gain[lane] = b.free_gain[lane]
    return next_own_edge(b, lane, at, end)


cdef inline int take_pieces(
    Equations* m, Block* b, int lane, double at, double end, bint plain
) noexcept nogil:
    """Take a lane from `at` to `end`, in ms from the start of the step.

    The span is cut into pieces at the lane's edges, spikes and releases. A piece is
    one step of the method, unless error control divides it further. `plain` is
    for the exponential method under nothing but a steady stimulus.
    """
    cdef double local[LOCAL_SIZE]
    cdef double[CONDUCTANCE + 3] current
    cdef Drive drive = Drive(&current[0], &current[1], &current[2])
    cdef Tile t
    cdef double piece_start = at, piece_end = at, h = 0.0, last_spike = -INFINITY
    cdef double error, before, after, speed, share, begun, shift
    cdef int j, method = 0, used, attempts = 0, hasty = 0
    cdef bint refining = False, stiff, crossed, held
    lane_tile(m, &t, b, lane, local)
    t.conducting = not plain and b.job.conducting
    while at < end:
        if at >= piece_end:
            piece_start, piece_end = at, begin_piece(b, lane, at, end)
            h, refining = piece_end - at, False
            method = EXPONENTIAL if plain else b.job.method
            if t.traits & RESETS and t.states == 1 and b.gain[lane] == 0.0:
                note_course(b, lane, piece_end - at, t.x[0], t.x[0])
                at = piece_end  # v is held, and there is nothing else
                continue
        attempts += 1
        if attempts > 8 and must_stop(b):
            return STOPPED
        if attempts > MOST_ATTEMPTS:
            return fail(b, UNRESOLVED, lane, stiffest(m, &t, drive.start, &speed))
        if attempts > MOST_BRANCH_ATTEMPTS:
            t.traits &= ~BRANCHING
        if plain:
            current[0] = current[1] = current[2] = b.steady[lane]
        else:
            lane_input(b, lane, b.t + piece_start + b.slack, at, h, current)

        # A step too short to halve is taken as it comes: v is blowing up.
        used = EXPONENTIAL if plain or (refining and h < SHORTEST_STEP) else method
        stiff = False
        if used == ADAPTIVE and (refining or last_spike == at):
            stiffest(m, &t, drive.start, &speed)
            stiff = refining and speed * h > 5.0
            # A rate stands for a shift in time only while it lasts. A pulse does not;
            # an upswing does, but what it adds to other states outlives the spike.
            shift = 1e-6 if t.traits & BRANCHING else 2e-5
            t.shift[0] = at_most(shift, 0.01 / speed)
            t.shift[1] = at_most(shift, 0.01 / at_least(speed, t.k3[0]))
        if stiff:
            error = extrapolate(m, &t, h, drive)
        else:
            step(m, &t, used, h, drive, h == b.job.dt, &error)

        evaluate(m, &t, EXCESS, t.x, drive.start, &before)
        evaluate(m, &t, EXCESS, t.y, drive.end, &after)
        if b.jumped_over & b.bit[lane]:
            before = at_least(before, 0.0)  # a jump is a rise, whatever the current
        if t.traits & (RESETS | REARMS) == RESETS:
            held = b.gain[lane] == 0.0
            crossed = not held and (after >= 0.0 or before >= 0.0)
        elif b.job.noise.rearming and b.release[lane] > -INFINITY:
            crossed = False  # its last spike is not over
        else:
            crossed = (before < 0.0 and after >= 0.0) or b.jumped_over & b.bit[lane]
        if used == RK4 and t.traits & EXPLOSIVE and not (after < 0.0 and error <= 1.0):
            method, refining = ADAPTIVE, True
            continue
        if crossed and used == ADAPTIVE and t.traits & EXPLOSIVE and before < 0.0:
            # The estimate is blind to an upswing much briefer than the step.
            error += h * fabs(t.k2[0] - t.k1[0]) / (3e-5 * fabs(t.k1[0]))
        # A stiff step has no interpolant, so it must not hold a spike.
        if not error <= 1.0 or (stiff and crossed):
            h, refining = 0.5 * h, True
            continue

        if crossed:
            if is_explicit(used) and (t.conducting or not t.traits & LINEAR):
                j = stiffest(m, &t, drive.start, &speed)
                if speed * h > stability_limit(used):
                    return fail(b, UNSTABLE, lane, j)
            if used == RK4:
                evaluate(m, &t, RATE, t.y, drive.end, t.k2)
            share = locate(m, &t, used, h, drive, before, after)
            if not emit(b, lane, at + share * h):
                return FULL
            b.jumped_over &= ~b.bit[lane]
            if b.job.noise.rearming:
                b.release[lane] = b.t
        begun = at
        if crossed and t.traits & RESETS:
            note_course(b, lane, share * h, t.x[0], t.stage[0])
            note_course(b, lane, 0.0, 0.0, 0.0)
            at += share * h
            hasty += at - last_spike < SHORTEST_INTERVAL
            if hasty == MOST_HASTY_SPIKES:
                return fail(b, RUNAWAY, lane, 0)
            last_spike = piece_end = at
            evaluate(m, &t, RESET, t.stage, drive.start, t.y)
            if not plain and b.move_tangent != NULL:
                b.move_tangent(b, lane, t.y[0])
            if b.t_ref[lane] > 0.0:
                b.release[lane] = b.t + at + b.t_ref[lane]
                b.gain[lane] = 0.0
            elif t.traits & ESCAPES:
                b.release[lane] = -(b.t + at)  # long past, and new for each spike
            if t.traits & ESCAPES:
                draw_barrier(b, lane)
        elif h >= piece_end - at:
            note_course(b, lane, h, t.x[0], t.y[0])
            at = piece_end
        else:
            note_course(b, lane, h, t.x[0], t.y[0])
            at += h
            h = at_least(2.0 * h if error < 0.05 else h, 0.5 * SHORTEST_STEP)
            if h > 0.999 * (piece_end - at):
                h = piece_end - at
        j = first_outside(&t, t.y)
        if j >= 0:
            return fail_range(b, lane, j, begun, at - begun, t.x[j], t.y[j])
        for j in range(t.states):
            t.x[j] = t.y[j]

    for j in range(t.states):
        b.after[j * LANES + lane] = t.x[j]
    plan_ahead(b, lane, piece_start)
    return OK


cdef int careful_path(
    Equations* m, Block* b, int lane, double at, double end
) noexcept nogil:
    cdef int states, traits
    describe(m, b, &states, &traits)
    # The cheapest models spend as long here as in the fast path.
    if traits & IN_REGISTERS and traits & LINEAR and b.job.method == EXPONENTIAL:
        if not (b.job.fed or b.job.varying):
            return take_pieces(m, b, lane, at, end, True)
    return take_pieces(m, b, lane, at, end, False)
