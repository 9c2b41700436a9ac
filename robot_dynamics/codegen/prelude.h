/* The operations of a generated kernel. With BATCH defined, `real` holds one state in each lane.
   No header is included: reading one takes longer than compiling a small kernel. */
#define INLINE static inline __attribute__((always_inline, unused))
#define APART static __attribute__((noinline, unused))
#define INFINITE __builtin_inf()
#define NOT_A_NUMBER __builtin_nan("")
#define SPREAD(x) ((double)(x) - (lanes){0})
#define EACH_LANE for (int lane = 0; lane < LANES; lane++)

INLINE lanes choose(lane_bits mask, lanes a, lanes b) {
  return (lanes)((mask & (lane_bits)a) | (~mask & (lane_bits)b));
}

INLINE int in_every_lane(lane_bits mask) {
  long long all = -1;
  EACH_LANE all &= mask[lane];
  return all != 0;
}

APART void library_sines(const lanes *angle, lanes *sine, lanes *cosine) {
  EACH_LANE if (!(__builtin_fabs((*angle)[lane]) <= 1e6)) {
    (*sine)[lane] = __builtin_sin((*angle)[lane]);
    (*cosine)[lane] = __builtin_cos((*angle)[lane]);
  }
}

/* Reduce to [-pi/4, pi/4], then sum the Taylor series, which are exact to 3e-18 there. pi/2 is
   split into three parts, two of 33 bits, so that their multiples are exact up to 2^20 quarter
   turns. Larger angles, infinities and NaN go to the C library. */
APART void lane_sines(lanes angle, lanes *sine, lanes *cosine) {
  const double rounder = 0x1.8p52;
  lanes shifted = angle * 0x1.45f306dc9c883p-1 + rounder, turns = shifted - rounder;
  lanes r = angle - turns * 0x1.921fb544p+0 - turns * 0x1.0b4611a6p-34 - turns * 0x1.3198a2e037073p-69;
  lanes r2 = r * r, r4 = r2 * r2, r8 = r4 * r4;
  lanes s = r + r * r2 * (-1 / 6. + r2 * (1 / 120.) + r4 * (-1 / 5040. + r2 * (1 / 362880.))
      + r8 * (-1 / 39916800. + r2 * (1 / 6227020800.)
              + r4 * (-1 / 1307674368000. + r2 * (1 / 355687428096000.))));
  lanes c = 1. + r2 * (-1 / 2. + r2 * (1 / 24.) + r4 * (-1 / 720. + r2 * (1 / 40320.))
      + r8 * (-1 / 3628800. + r2 * (1 / 479001600.)
              + r4 * (-1 / 87178291200. + r2 * (1 / 20922789888000.))));
  lane_bits quadrant = (lane_bits)shifted & 3, odd = -(quadrant & 1);
  *sine = (lanes)((lane_bits)choose(odd, c, s) ^ ((quadrant & 2) << 62));
  *cosine = (lanes)((lane_bits)choose(odd, s, c) ^ (((quadrant + 1) & 2) << 62));
  if (__builtin_expect(!in_every_lane((lane_bits)(angle * angle <= 1e12)), 0)) {
    lanes copy = angle;
    library_sines(&copy, sine, cosine);
  }
}

APART void library_atan2(const lanes *y, const lanes *x, lanes *angle) {
  EACH_LANE if (!((*angle)[lane] == (*angle)[lane]))
    (*angle)[lane] = __builtin_atan2((*y)[lane], (*x)[lane]);
}

/* Several times faster than the C library's, and within 3 units in the last place. Reduce to
   [-pi/8, pi/8], where a Chebyshev fit is exact to 6e-18. Two zeros, huge numbers, infinities and
   NaN come out of that as NaN, and go to the library. */
APART lanes lane_atan2(lanes y, lanes x) {
  const long long sign = -0x7fffffffffffffffLL - 1;
  const double quarter_pi = 0x1.921fb54442d18p-1;
  lanes rise = (lanes)((lane_bits)y & ~sign), run = (lanes)((lane_bits)x & ~sign);
  lane_bits steep = (lane_bits)(rise > run);
  lanes low = choose(steep, run, rise), high = choose(steep, rise, run), sum = low + high;
  lane_bits diagonal = (lane_bits)(low > 0.4142135623730951 * high);
  lanes t = choose(diagonal, low - high, low) / choose(diagonal, sum, high);
  lanes t2 = t * t, t4 = t2 * t2, t8 = t4 * t4;
  lanes angle = t + t * t2 * (-0.3333333333333333 + t2 * 0.19999999999995516
      + t4 * (-0.14285714284665682 + t2 * 0.11111111015187018)
      + t8 * (-0.0909090457530649 + t2 * 0.07692183125376892
              + t4 * (-0.06664510525508936 + t2 * 0.05858140904866328))
      + t8 * t8 * (-0.050854078345894844 + t2 * 0.03923044778479309 - t4 * 0.019175404711104935));
  angle = choose(diagonal, quarter_pi + angle, angle);
  angle = choose(steep, 2 * quarter_pi - angle, angle);
  angle = choose((lane_bits)x < 0, 4 * quarter_pi - angle, angle) + (sum - sum);
  angle = (lanes)((lane_bits)angle | ((lane_bits)y & sign));
  if (__builtin_expect(!in_every_lane((lane_bits)(angle == angle)), 0)) {
    lanes copies[] = {y, x, angle};
    library_atan2(copies, copies + 1, copies + 2);
    return copies[2];
  }
  return angle;
}

#ifdef BATCH
typedef lanes real;
#define K(x) SPREAD(x)
#define TRUTH(test) ((real)((lane_bits)(test) & (lane_bits)K(1)))
#define CHOOSE(test, a, b) choose((lane_bits)(test), a, b)
#define FIRST(x) (x)
#define BY_LANE(name, parameters, value) \
  APART real name parameters { real result; EACH_LANE result[lane] = value; return result; }
BY_LANE(op_sqrt, (real x), __builtin_sqrt(x[lane]))
BY_LANE(op_floor, (real x), __builtin_floor(x[lane]))
INLINE real op_absolute(real x) { return (real)((lane_bits)x & 0x7fffffffffffffffLL); }
#define SINES(name, count, ...) \
  real name[] = {__VA_ARGS__}, name##_sin[count], name##_cos[count]; \
  for (int k = 0; k < count; k++) lane_sines(name[k], name##_sin + k, name##_cos + k)
#define AS_LANES(x) (x)
#else
typedef double real;
#define K(x) ((double)(x))
#define TRUTH(test) ((test) ? 1. : 0.)
#define CHOOSE(test, a, b) ((test) ? (a) : (b))
#define FIRST(x) ((x)[0])
#define op_sqrt __builtin_sqrt
#define op_floor __builtin_floor
#define op_absolute __builtin_fabs
/* One state's angles share the lanes. */
#define SINES(name, count, ...) \
  union { double each[count]; lanes all[(count + LANES - 1) / LANES]; } name##_s, name##_c; \
  const double name[count + LANES] = {__VA_ARGS__}; \
  _Pragma("GCC unroll 4") for (int k = 0; k * LANES < count; k++) \
    lane_sines(gather(name + k * LANES), name##_s.all + k, name##_c.all + k); \
  const double *name##_sin = name##_s.each, *name##_cos = name##_c.each
#define AS_LANES(x) SPREAD(x)
INLINE lanes gather(const double *x) {
#if LANES == 8
  return (lanes){x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]};
#elif LANES == 4
  return (lanes){x[0], x[1], x[2], x[3]};
#else
  return (lanes){x[0], x[1]};
#endif
}
#endif

/* Declared const, so that the sine and the cosine of one angle are computed together. */
typedef struct { real sine, cosine; } sine_pair;
APART __attribute__((const)) sine_pair sines(real angle) {
  lanes sine, cosine;
  lane_sines(AS_LANES(angle), &sine, &cosine);
  return (sine_pair){FIRST(sine), FIRST(cosine)};
}
INLINE real op_sin(real angle) { return sines(angle).sine; }
INLINE real op_cos(real angle) { return sines(angle).cosine; }
INLINE real op_atan2(real y, real x) { return FIRST(lane_atan2(AS_LANES(y), AS_LANES(x))); }

INLINE real op_less(real a, real b) { return TRUTH(a < b); }
INLINE real op_less_equal(real a, real b) { return TRUTH(a <= b); }
INLINE real op_equal(real a, real b) { return TRUTH(a == b); }
INLINE real op_minimum(real a, real b) { return CHOOSE(a < b, a, b); }
INLINE real op_maximum(real a, real b) { return CHOOSE(a > b, a, b); }
INLINE real op_where(real condition, real a, real b) { return CHOOSE(condition != 0, a, b); }
