/* The few things that Cython cannot say: all that depends on compiler or processor. */
#ifndef NEUROCY_MACHINE_H
#define NEUROCY_MACHINE_H

#include <math.h>
#include <stdint.h>
#include <string.h>
#include <time.h>

typedef double *__restrict nc_output;

#if defined(__FMA__) || defined(__aarch64__)
#define nc_mad(a, b, c) __builtin_fma(a, b, c)
#else
#define nc_mad(a, b, c) ((a) * (b) + (c))
#endif

static inline uint64_t nc_to_bits(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits;
}

static inline double nc_from_bits(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

static inline int nc_lowest_bit(uint64_t mask) {
#if defined(__GNUC__)
    return __builtin_ctzll(mask);
#else
    int index = 0;
    while (!(mask >> index & 1)) index++;
    return index;
#endif
}

#if defined(__GNUC__)
#define nc_prefetch(address) __builtin_prefetch(address)
#else
#define nc_prefetch(address) (void)(address)
#endif

static inline double nc_seconds(void) {
    struct timespec now;
    timespec_get(&now, TIME_UTC);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* Decaying states end up subnormal, which costs some processors 100 cycles a step. */
#if defined(__x86_64__) || defined(_M_X64)
#include <xmmintrin.h>
static inline unsigned nc_flush_subnormals(void) {
    unsigned mode = _mm_getcsr();
    _mm_setcsr(mode | 0x8040);
    return mode;
}
static inline void nc_restore_subnormals(unsigned mode) { _mm_setcsr(mode); }
#else
static inline unsigned nc_flush_subnormals(void) { return 0; }
static inline void nc_restore_subnormals(unsigned mode) { (void)mode; }
#endif

/* A counter that threads share, and a way to wait for it. */
#if defined(_MSC_VER)
/* Not windows.h, whose macros take names such as `near` and `far`. */
#include <intrin.h>
__declspec(dllimport) int __stdcall SwitchToThread(void);
#define nc_count_up(counter) _InterlockedIncrement64(counter)
#define nc_read_count(counter) _InterlockedOr64(counter, 0)
#define nc_yield() SwitchToThread()
#else
#include <sched.h>
#define nc_count_up(counter) __atomic_add_fetch(counter, 1, __ATOMIC_ACQ_REL)
#define nc_read_count(counter) __atomic_load_n(counter, __ATOMIC_ACQUIRE)
#define nc_yield() sched_yield()
#endif

static inline void nc_await_count(int64_t *counter, int64_t wanted) {
    for (int64_t turn = 0; nc_read_count(counter) < wanted; turn++)
        if (turn > 4000) nc_yield();
}

/* These cover every -m flag that setup.py gives the path. */
#if defined(__x86_64__) && defined(__GNUC__)
#define NC_HAS(feature) __builtin_cpu_supports(feature)
#else
#define NC_HAS(feature) 0
#endif
#define nc_has_avx2() \
    (NC_HAS("avx2") && NC_HAS("fma") && NC_HAS("bmi") && NC_HAS("bmi2"))
#define nc_has_avx512() \
    (nc_has_avx2() && NC_HAS("avx512f") && NC_HAS("avx512cd") && \
     NC_HAS("avx512dq") && NC_HAS("avx512bw") && NC_HAS("avx512vl"))

#endif
