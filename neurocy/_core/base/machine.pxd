from libc.stdint cimport int64_t, uint64_t


cdef extern from "machine.h" nogil:
    # A pointer to memory that nothing else in the function touches.
    ctypedef double* Output "nc_output"

    # a * b + c, fused where the instruction set has it.
    double mad "nc_mad"(double a, double b, double c) noexcept
    uint64_t to_bits "nc_to_bits"(double x) noexcept
    double from_bits "nc_from_bits"(uint64_t bits) noexcept
    int lowest_bit "nc_lowest_bit"(uint64_t mask) noexcept
    void prefetch "nc_prefetch"(const void* address) noexcept
    double seconds "nc_seconds"() noexcept
    unsigned flush_subnormals "nc_flush_subnormals"() noexcept
    void restore_subnormals "nc_restore_subnormals"(unsigned mode) noexcept
    void count_up "nc_count_up"(int64_t* counter) noexcept
    void await_count "nc_await_count"(int64_t* counter, int64_t wanted) noexcept
    bint has_avx2 "nc_has_avx2"() noexcept
    bint has_avx512 "nc_has_avx512"() noexcept
