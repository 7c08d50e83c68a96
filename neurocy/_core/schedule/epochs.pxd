from neurocy._core.base.layout cimport Block
from neurocy._core.links.layout cimport Thread


cdef int hand_over(Thread* s, int group, Block* b, int turn) noexcept nogil
cdef void give_up(Thread* s, int status, int group, const Block* b) noexcept nogil
cdef void run_thread(void* thread) noexcept nogil
