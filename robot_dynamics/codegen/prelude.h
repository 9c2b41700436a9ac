/* The operations of a generated kernel. `real` is a double, or else `lanes` with one state in each.
   No header is included: reading one takes longer than compiling a small kernel. */
#define INLINE static inline __attribute__((always_inline, unused))
#define APART static __attribute__((noinline, unused))
#define INFINITE __builtin_inf()
#define NOT_A_NUMBER __builtin_nan("")
#define SPREAD(x) ((double)(x) - (lanes){0})
#define EACH_LANE for (int lane = 0; lane < LANES; lane++)
#define SIGN ((lane_bits)SPREAD(-0.))

/* A mask is true in the lanes where its sign bit is set. */
#if LANES == 4 && !defined(__clang__)
INLINE lanes choose(lane_bits mask, lanes a, lanes b) {
  return __builtin_ia32_blendvpd256(b, a, (lanes)mask);
}
INLINE int in_every_lane(lane_bits mask) { return __builtin_ia32_movmskpd256((lanes)mask) == 15; }
INLINE lanes square_roots(lanes x) { return __builtin_ia32_sqrtpd256(x); }
INLINE lanes floors(lanes x) { return __builtin_ia32_roundpd256(x, 9); }
#else
INLINE lanes choose(lane_bits mask, lanes a, lanes b) {
  mask = mask < 0;
  return (lanes)((mask & (lane_bits)a) | (~mask & (lane_bits)b));
}
INLINE int in_every_lane(lane_bits mask) {
  long long all = -1;
  EACH_LANE all &= mask[lane];
  return all < 0;
}
APART lanes square_roots(lanes x) { EACH_LANE x[lane] = __builtin_sqrt(x[lane]); return x; }
APART lanes floors(lanes x) { EACH_LANE x[lane] = __builtin_floor(x[lane]); return x; }
#endif

APART void library_sines(const lanes *angle, lanes *sine, lanes *cosine) {
  EACH_LANE if (!(__builtin_fabs((*angle)[lane]) <= 1e6)) {
    (*sine)[lane] = __builtin_sin((*angle)[lane]);
    (*cosine)[lane] = __builtin_cos((*angle)[lane]);
  }
}

/* Reduce to [-pi/4, pi/4], where Chebyshev fits are exact to 1e-17. pi/2 is split into three parts,
   two of 33 bits, so that their multiples are exact up to 2^20 quarter turns. Larger angles,
   infinities and NaN go to the C library. Each stage waits for the one before it, so up to four
   vectors go through the stages together. */
#define STAGE _Pragma("GCC unroll 4") for (int k = 0; k < count; k++)
#define TERMS(of_sine, of_cosine) \
  STAGE s[k] = of_sine + r2[k] * s[k], c[k] = of_cosine + r2[k] * c[k]
#define SINE_ARRAYS const lanes *restrict angle, lanes *restrict sine, lanes *restrict cosine
INLINE void staged_sines(const int count, SINE_ARRAYS) {
  const double rounder = 0x1.8p52;
  lanes shifted[4], turns[4], r[4], r2[4], s[4], c[4];
  lane_bits small = SIGN;
  STAGE shifted[k] = angle[k] * 0x1.45f306dc9c883p-1 + rounder, turns[k] = shifted[k] - rounder;
  STAGE r[k] = angle[k] - turns[k] * 0x1.921fb544p+0;
  STAGE r[k] -= turns[k] * 0x1.0b4611a6p-34;
  STAGE r[k] -= turns[k] * 0x1.3198a2e037073p-69;
  STAGE r2[k] = r[k] * r[k], s[k] = SPREAD(1.591810123027412e-10), c[k] = SPREAD(-1.1382614868556325e-11);
  TERMS(-2.5051131455427946e-08, 2.0876146024689747e-09);
  TERMS(2.755731610068303e-06, -2.7557317270560326e-07);
  TERMS(-0.0001984126983675497, 2.4801587298763433e-05);
  TERMS(0.008333333333330946, -0.0013888888888887395);
  TERMS(-0.16666666666666666, 0.041666666666666664);
  STAGE s[k] = r[k] + r[k] * r2[k] * s[k], c[k] = 1. + r2[k] * (-0.5 + r2[k] * c[k]);
  STAGE {
    lane_bits odd = (lane_bits)shifted[k] << 63, opposite = (lane_bits)shifted[k] << 62 & SIGN;
    sine[k] = (lanes)((lane_bits)choose(odd, c[k], s[k]) ^ opposite);
    cosine[k] = (lanes)((lane_bits)choose(odd, s[k], c[k]) ^ opposite ^ odd);
    small &= (lane_bits)(angle[k] * angle[k] <= 1e12);
  }
  if (__builtin_expect(!in_every_lane(small), 0))
    for (int k = 0; k < count; k++) library_sines(angle + k, sine + k, cosine + k);
}
APART void sines_1(SINE_ARRAYS) { staged_sines(1, angle, sine, cosine); }
APART void sines_2(SINE_ARRAYS) { staged_sines(2, angle, sine, cosine); }
APART void sines_3(SINE_ARRAYS) { staged_sines(3, angle, sine, cosine); }
APART void sines_4(SINE_ARRAYS) { staged_sines(4, angle, sine, cosine); }

INLINE void lane_sines(int count, SINE_ARRAYS) {
  for (; count > 4; count -= 3, angle += 3, sine += 3, cosine += 3) sines_3(angle, sine, cosine);
  (count == 1 ? sines_1 : count == 2 ? sines_2 : count == 3 ? sines_3 : sines_4)(angle, sine, cosine);
}

APART void library_atan2(const lanes *y, const lanes *x, lanes *angle) {
  EACH_LANE if (!((*angle)[lane] == (*angle)[lane]))
    (*angle)[lane] = __builtin_atan2((*y)[lane], (*x)[lane]);
}

/* Several times faster than the C library's, and within 3 units in the last place. Reduce to
   [-pi/8, pi/8], where a Chebyshev fit is exact to 6e-18. Two zeros, huge numbers, infinities and
   NaN come out of that as NaN, and go to the library. */
APART lanes lane_atan2(lanes y, lanes x) {
  const double quarter_pi = 0x1.921fb54442d18p-1;
  lanes rise = (lanes)((lane_bits)y & ~SIGN), run = (lanes)((lane_bits)x & ~SIGN);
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
  angle = choose((lane_bits)x, 4 * quarter_pi - angle, angle) + (sum - sum);
  angle = (lanes)((lane_bits)angle | ((lane_bits)y & SIGN));
  if (__builtin_expect(!in_every_lane((lane_bits)(angle == angle)), 0)) {
    lanes copies[] = {y, x, angle};
    library_atan2(copies, copies + 1, copies + 2);
    return copies[2];
  }
  return angle;
}

#ifdef BATCH
typedef lanes real;
#else
typedef double real;
#endif

/* Each operation has a form for one number and a form for lanes. `real` picks where it is used. */
#define FOR_REAL(name) _Generic((real){0}, double: one_##name, lanes: lane_##name)
#define K(x) ((double)(x) - (real){0})
#define OPERATION(name, parameters, on_one, on_lanes) \
  INLINE double one_##name parameters(double) { return on_one; } \
  INLINE lanes lane_##name parameters(lanes) { return on_lanes; }
#define X(type) (type x)
#define X_Y(type) (type x, type y)
#define X_Y_Z(type) (type x, type y, type z)
#define TRUTH(test) ((lanes)((lane_bits)(test) & (lane_bits)SPREAD(1)))

OPERATION(sqrt, X, __builtin_sqrt(x), square_roots(x))
OPERATION(floor, X, __builtin_floor(x), floors(x))
OPERATION(absolute, X, __builtin_fabs(x), (lanes)((lane_bits)x & ~SIGN))
OPERATION(less, X_Y, x < y ? 1. : 0., TRUTH(x < y))
OPERATION(less_equal, X_Y, x <= y ? 1. : 0., TRUTH(x <= y))
OPERATION(equal, X_Y, x == y ? 1. : 0., TRUTH(x == y))
OPERATION(minimum, X_Y, x < y ? x : y, choose((lane_bits)(x < y), x, y))
OPERATION(maximum, X_Y, x > y ? x : y, choose((lane_bits)(x > y), x, y))
OPERATION(where, X_Y_Z, x != 0 ? y : z, choose((lane_bits)(x != 0), y, z))

/* Independent values of one state share the lanes, so an array of them is padded to whole lanes.
   Where `real` is `lanes` already, each is one vector and there is no padding. */
#define SHARERS (int)(sizeof(lanes) / sizeof(real))
#define VECTORS(count) (((count) + SHARERS - 1) / SHARERS)
#define SHARED(name, count) union { real each[count]; lanes all[VECTORS(count)]; } name
/* The padding is ones, since the arctangent of two zeros goes to the slow library. */
#define ONES K(1), K(1), K(1), K(1), K(1), K(1), K(1)
#define PADDED(name, ...) const real name[] = {__VA_ARGS__, ONES}
#define EACH_VECTOR(count) _Pragma("GCC unroll 8") for (int k = 0; k < VECTORS(count); k++)
#define VECTOR_OF(name) FOR_REAL(gather)(name + k * SHARERS)

INLINE lanes lane_gather(const lanes *x) { return *x; }
INLINE lanes one_gather(const double *x) {
#if LANES == 8
  return (lanes){x[0], x[1], x[2], x[3], x[4], x[5], x[6], x[7]};
#elif LANES == 4
  return (lanes){x[0], x[1], x[2], x[3]};
#else
  return (lanes){x[0], x[1]};
#endif
}

#define SINES(name, count) \
  SHARED(name, count); SHARED(name##_0, count); SHARED(name##_1, count); \
  EACH_VECTOR(count) name.all[k] = VECTOR_OF(name##_in0); \
  lane_sines(VECTORS(count), name.all, name##_0.all, name##_1.all)
#define ATAN2S(name, count) \
  SHARED(name##_0, count); \
  EACH_VECTOR(count) name##_0.all[k] = lane_atan2(VECTOR_OF(name##_in0), VECTOR_OF(name##_in1))

/* The steps of c_source/step_table.py, with the kinds in its order. */
#define RUN_STEPS(steps, work) \
  static const double signs[][2] = {{1, 1}, {-1, 1}, {1, -1}}; \
  for (__typeof__(&*steps) step = steps; step < steps + sizeof steps / sizeof *steps; step += 5) { \
    real a = work[step[2]], b = work[step[3]], c = work[step[4]]; \
    work[step[1]] = __builtin_expect(*step < 4, 1) ? a * signs[*step][0] * b + c * signs[*step][1] \
                                                   : FOR_REAL(rare_step)(*step, a, b, c); \
  }
#define RARE_STEP(name, real, form) \
  APART real name(int kind, real a, real b, real c) { \
    switch (kind) { \
      case 4: return a / b; \
      case 5: return form##sqrt(a); \
      case 6: return form##floor(a); \
      case 7: return form##absolute(a); \
      case 8: return form##less(a, b); \
      case 9: return form##less_equal(a, b); \
      case 10: return form##equal(a, b); \
      case 11: return form##minimum(a, b); \
      case 12: return form##maximum(a, b); \
      default: return form##where(a, b, c); \
    } \
  }
RARE_STEP(one_rare_step, double, one_)
RARE_STEP(lane_rare_step, lanes, lane_)
