# Elementary functions without branches or calls, so that loops over them vectorise.
# The polynomials are Chebyshev fits, good to about one unit in the last place.

from libc.math cimport INFINITY, NAN, fabs
from libc.stdint cimport uint64_t

from neurocy._core.base.machine cimport from_bits, mad, to_bits


cdef inline double at_least(double x, double low) noexcept nogil:
    """Like fmax, but one instruction, and a NaN stays a NaN."""
    return low if low > x else x


cdef inline double at_most(double x, double high) noexcept nogil:
    return high if high < x else x


cdef inline double rounder() noexcept nogil:
    """1.5 * 2^52: adding it leaves the nearest integer in the low bits."""
    return 6755399441055744.0


cdef inline double exp_tail(double r) noexcept nogil:
    """(e^r - 1 - r) / r^2 for |r| <= ln(2) / 2."""
    cdef double r2 = r * r
    cdef double r4 = r2 * r2
    cdef double low = mad(
        mad(0.008333333333330062, r, 0.04166666666662413),
        r2,
        mad(0.16666666666666669, r, 0.5000000000000001),
    )
    cdef double middle = mad(
        mad(2.7557268459997064e-06, r, 2.4801521295954376e-05),
        r2,
        mad(0.00019841269863053618, r, 0.0013888888917213717),
    )
    cdef double high = mad(2.510038549551032e-08, r, 2.7620088445409746e-07)
    return mad(mad(high, r4, middle), r4, low)


cdef inline double exp_reduced(double r) noexcept nogil:
    """e^r for |r| <= ln(2) / 2."""
    return mad(r * r, exp_tail(r), r) + 1.0


cdef inline double split_exponent(double x, double* half_scale) noexcept nogil:
    """Return r and set 2^(k-1), where x = k ln 2 + r.

    That is zero where e^x underflows, and twice it overflows where e^x does.
    """
    x = at_most(at_least(x, -708.5), 710.0)
    cdef double shifted = mad(x, 1.4426950408889634, rounder() + 1022.0)
    cdef double k = shifted - (rounder() + 1022.0)
    half_scale[0] = from_bits(to_bits(shifted) << 52)
    return mad(k, -1.9082149292705877e-10, mad(k, -0.6931471803691238, x))


cdef inline double exp_from_split(double r, double half_scale) noexcept nogil:
    cdef double power = exp_reduced(r)
    return (power + power) * half_scale


cdef inline double exp(double x) noexcept nogil:
    cdef double half_scale
    cdef double r = split_exponent(x, &half_scale)
    return exp_from_split(r, half_scale)


cdef inline double expm1_from(double r, double ratio, double half_scale) noexcept nogil:
    """e^x - 1, given what split_exponent made of x, and (e^r - 1) / r."""
    return mad(mad(r + r, ratio, 2.0), half_scale, -1.0)


cdef inline double inverse_exprel(double x, double r, double half_scale) noexcept nogil:
    """x / (e^x - 1), and its limit 1 at 0, given what split_exponent made of x."""
    cdef double ratio = mad(r, exp_tail(r), 1.0)
    cdef double far = expm1_from(r, ratio, half_scale)
    return (1.0 if half_scale == 0.5 else x) / (ratio if half_scale == 0.5 else far)


cdef inline double exp_moderate(double x, bint scalar) noexcept nogil:
    """A cheaper exp for |x| < 700, which loses one bit for each doubling beyond 1.

    Scalar code may branch past the reduction where that changes no bit.
    """
    if scalar and fabs(x) < 0.3465:
        return exp_reduced(x)
    cdef double shifted = mad(x, 1.4426950408889634, rounder())
    cdef double r = mad(shifted - rounder(), -0.6931471805599453, x)
    return from_bits(to_bits(exp_reduced(r)) + (to_bits(shifted) << 52))


cdef inline double exprel_in_vectors(double x) noexcept nogil:
    """(e^x - 1) / x, and its limit 1 at 0, from one polynomial and no branch."""
    cdef double half_scale
    cdef double r = split_exponent(x, &half_scale)
    cdef double ratio = mad(r, exp_tail(r), 1.0)
    return ratio if half_scale == 0.5 else expm1_from(r, ratio, half_scale) / x


cdef inline double exprel(double x) noexcept nogil:
    """The same bits, quicker for one lane alone."""
    if fabs(x) < 0.3465:
        return mad(x, exp_tail(x), 1.0)
    return exprel_in_vectors(x)


cdef inline double log_normal(double x) noexcept nogil:
    """ln x, for x positive, finite and not subnormal."""
    # The offset carries into the exponent where the mantissa exceeds sqrt(2).
    cdef uint64_t exponent = (to_bits(x) + 0x00095F619980C433ULL) >> 52
    cdef double k = from_bits(to_bits(rounder()) + exponent) - (rounder() + 1023.0)
    cdef double m = from_bits(to_bits(x) - ((exponent - 1023) << 52))
    cdef double s = (m - 1.0) / (m + 1.0)
    return mad(k, 0.6931471805599453, (s + s) * atanh_ratio(s * s))


cdef inline double atanh_ratio(double q) noexcept nogil:
    """atanh(s) / s, given q = s^2 with |s| <= 0.1716."""
    cdef double q2 = q * q
    cdef double low = mad(
        mad(0.1428571431303169, q, 0.19999999999949655),
        q2,
        mad(0.3333333333333335, q, 1.0),
    )
    cdef double high = mad(
        mad(0.07308439459514911, q, 0.07665843434319214),
        q2,
        mad(0.09091445085156985, q, 0.11111105560224649),
    )
    return mad(high, q2 * q2, low)


cdef inline double logrel(double x) noexcept nogil:
    """ln(1 + x) / x, and its limit 1 at 0, for x > -1."""
    cdef double scale
    if fabs(x) < 0.29:
        scale = 1.0 / (2.0 + x)
        return (scale + scale) * atanh_ratio((x * scale) * (x * scale))
    return log_normal(at_least(1.0 + x, 1e-300)) / x


cdef inline double sin_turns(double turns) noexcept nogil:
    """sin(2 pi turns), for |turns| < 2^50."""
    cdef double shifted = mad(turns, 2.0, rounder())
    cdef double r = mad(shifted - rounder(), -0.5, turns)
    cdef double q = r * r
    cdef double p = mad(0.10089695501646812, q, -0.7177337921413454)
    p = mad(p, q, 3.8199280942271643)
    p = mad(p, q, -15.0946416761179)
    p = mad(p, q, 42.058693925428685)
    p = mad(p, q, -76.70585975282492)
    p = mad(p, q, 81.60524927607362)
    p = mad(p, q, -41.341702240399755)
    p = mad(p, q, 6.283185307179586)
    # An odd number of half turns flips the sign.
    return from_bits(to_bits(p * r) ^ (to_bits(shifted) << 63))


cdef inline double log(double x) noexcept nogil:
    cdef double special = -INFINITY if x == 0.0 else x if x > 0.0 else NAN
    return log_normal(x) if (x > 0.0) & (x < INFINITY) else special
