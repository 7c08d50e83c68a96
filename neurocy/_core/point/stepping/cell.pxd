# What a model's equations read and write.
#
# A model is one inline function that fills a Cell with everything there is to know.
# Each caller reads only what it needs, and the compiler drops the rest.


cdef enum:
    MAX_PARAMETERS = 16  # the longest loop that GCC unrolls
    MAX_STATES = 4
    MAX_DERIVED = 7
    MAX_EARLY = 2


cdef struct Cell:
    double x[MAX_STATES]          # in: the states; x[0] is v
    double current                # in
    int states                    # how many there are
    int traits
    double rate[MAX_STATES]       # dx/dt; for v, the capacitance times that
    double slope[MAX_STATES]      # d rate[j] / d x[j], instantaneous gates frozen
    double excess                 # a spike is where this rises through zero
    double reset[MAX_STATES]      # the states after a spike; starts as x
    double derived[MAX_DERIVED]   # recordable quantities
    bint scalar                   # in: one lane alone, where branches are cheap
    bint second_pass              # in: see `early`
    int earlies
    double early[MAX_EARLY]


cdef inline double early(Cell* c, double value) noexcept nogil:
    """Mark a value that takes long to compute, such as an exponential.

    A block gets all such values in a loop of their own and the rest in a second pass.
    The processor overlaps the turns of two short loops far better than of one long.
    """
    if not c.second_pass:
        c.early[c.earlies] = value
    c.earlies += 1
    return c.early[c.earlies - 1]


cdef struct AnySize:
    # Stands for all models whose size is known only at run time; see rows.pxd.
    double unused
