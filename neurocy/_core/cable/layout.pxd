# A compartmental cell as the kernels see it. Voltages are in mV, currents in pA,
# conductances in nS and capacitances in pF.

from libc.stdint cimport int32_t, int64_t

from neurocy._core.base.layout cimport Block, Column, Job
from neurocy._core.links.kinetics cimport Receptor, Response


cdef struct Table:
    # A row for each cell, or with a stride of 0 one for all.
    const double* data
    Py_ssize_t stride


cdef struct Tree:
    # Joints cut the tree into unbranched chains, numbered from the longest down. Row r
    # holds node r of each chain that has one. The nodes are the rows, then the joints.
    int nodes
    int inner               # nodes in chains
    int chains
    int rows
    const int32_t* widths   # of the rows
    const int32_t* heads    # the joint at which each chain starts,
    const int32_t* tails    # and that at which it ends; 0 for a tip, with no link
    const int32_t* parents  # of the joints, always lower


cdef struct Factors:
    # Per node: the inverse of its total conductance when it is eliminated, and the
    # shares of that which lead to its head and to its successor.
    double* inverse
    double* backward
    double* onward
    double* partial         # the solution, short of those two
    double* at_head         # per chain
    double* at_tail
    double* across


cdef struct Region:
    # One region's membrane: a patch on each of its nodes, in blocks of LANES.
    int patches
    int blocks
    const int32_t* nodes
    const int32_t* runs     # per block: whether its nodes follow each other
    const double* weights   # from the rate of v to a current
    const Job* jobs[2]      # the kinetics, and the current
    int quantity            # the one that gives the rate and the slope of v
    double steepest         # the highest slope that a step can take
    bint coupled            # some states depend on others than v and themselves
    const int32_t* limiting  # per state: whether its time constant limits the step
    Py_ssize_t states       # these are places in Work.values
    const int32_t* shown    # per block: its states and derived quantities, or -1


cdef enum Source:
    ELECTRODE
    CLAMP
    SHAPED    # a synapse whose responses add up
    RECEPTOR


cdef struct Kind:
    Response response
    Receptor receptor


cdef struct Input:
    int source
    int node
    int shown               # the node at which its current is recorded
    Column weight           # of a synapse, or the conductance of a clamp
    double start            # a clamp is on over [start, stop)
    double stop
    Py_ssize_t carried_row  # of an electrode's noise
    double floor            # the lowest slope conductance that a step can take
    const Kind* kind
    const double* times     # of a synapse's spikes, ending in infinity


cdef struct InputState:
    double delivered        # the mean current of the last step
    double x                # see Response
    double y
    double bound            # see Receptor
    double protein
    double until            # when the transmitter is gone


cdef struct Flow:
    # An input during one step: its mean current at 0 mV, and how much that rises.
    double current
    double rise
    double conductance
    double weight
    const double* next_spike
    Block* block            # of an electrode


cdef struct Probes:
    # Each mixes two places in Work.values.
    Py_ssize_t count
    const int32_t* near
    const int32_t* far
    const double* share     # of the far one


cdef struct Cable:
    # Read-only while it runs, and shared by all threads.
    Tree tree
    bint second_order
    Py_ssize_t cells
    Table capacitance
    Table links             # per node, onward or to the parent joint; then to the heads
    int regions
    const Region* region
    int inputs
    int electrodes          # they come first
    const Input* input
    Py_ssize_t kept         # the values up to here are carried,
    const int32_t* carried_rows   # in these rows, or -1
    Py_ssize_t input_states  # places in Work.values
    Py_ssize_t injected     # two rows, for electrodes and synapses; -1 if not recorded
    int64_t first_step      # of the run
    double first_lag        # how far the kinetics are behind v then, in ms
    Probes detectors
    Table thresholds
    Py_ssize_t spiking      # under noise, the place of each detector's still_spiking
    int variables
    const Probes* probes
    double** traces
    const int64_t* columns  # per cell, or -1
    Py_ssize_t width
    int64_t every


cdef struct Work:
    # One cell on its way.
    const Cable* cable
    Py_ssize_t cell
    Block* host             # has the clock, the noise, the spikes and the failure
    Block** blocks          # two per region, as its jobs
    double** parameters     # for each of those, the rows of all blocks
    double* values          # starts with v at each node
    double* inertia         # the capacitance over the implicit part of a step
    double* drive           # the membrane's current at 0 mV
    double* watched         # v at the detectors
    Flow* flows
    Factors factors
