# What other kernels use of epochs.pyx.


cdef void run_thread(void* thread) noexcept nogil
