/* The types of values.py and the functions of intrinsics.py, in GCC's and Clang's notation. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stdbool.h>
#include <stdint.h>
#include <time.h>

#define INLINE static inline __attribute__((always_inline, unused))

/* Aligned as their entries are, so that NumPy lays a struct out as C does. A vec ends in zero. */
typedef double vec __attribute__((vector_size(32), aligned(8)));
typedef int64_t vec_bits __attribute__((vector_size(32), aligned(8)));
typedef float lanes __attribute__((vector_size(32), aligned(4)));
typedef int32_t mask __attribute__((vector_size(32), aligned(4)));
typedef void (*traced)(const void *, void *);

#define BITS_OF(a) __typeof__(_Generic(a, vec: (vec_bits){0}, default: (mask){0}))
#ifdef __clang__
#define SHUFFLE(a, b, ...) __builtin_shufflevector(a, b, __VA_ARGS__)
#else
#define SHUFFLE(a, b, ...) __builtin_shuffle(a, b, (BITS_OF(a)){__VA_ARGS__})
#endif
#define CHOOSE(type, test, a, b) \
  ((type)(((BITS_OF(a))(test) & (BITS_OF(a))(a)) | (~(BITS_OF(a))(test) & (BITS_OF(a))(b))))

/* Small arrays go on the stack. A larger one is freed with its `owner`. */
INLINE void release(void **owner) { if (*owner) free(*owner); }
#define OWNER(name) void *name __attribute__((cleanup(release))) = 0
#define SCRATCH(owner, bytes) \
  (void *)(((uintptr_t)((bytes) < 32768 ? __builtin_alloca((bytes) + 32) \
                                        : (owner = malloc((bytes) + 32))) + 31) & ~(uintptr_t)31)

#define op_abs(x) ({ __auto_type x_ = (x); x_ < 0 ? -x_ : x_; })
#define op_min(a, b) ({ __auto_type a_ = (a); __auto_type b_ = (b); b_ < a_ ? b_ : a_; })
#define op_max(a, b) ({ __auto_type a_ = (a); __auto_type b_ = (b); b_ > a_ ? b_ : a_; })
#define op_sqrt __builtin_sqrt
#define op_nearest_whole __builtin_rint

INLINE double op_clock(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + 1e-9 * now.tv_nsec;
}

INLINE vec op_vec(double x, double y, double z) { return (vec){x, y, z, 0}; }

INLINE double op_dot(vec a, vec b) {
  vec product = a * b;
  return product[0] + product[2] + product[1];
}

INLINE vec op_dots(vec a, vec b, vec c, vec other) {
  vec zero = {0};
  a *= other, b *= other, c *= other;
  vec ab = SHUFFLE(a, b, 0, 4, 2, 6) + SHUFFLE(a, b, 1, 5, 3, 7);
  vec cd = SHUFFLE(c, zero, 0, 4, 2, 6) + SHUFFLE(c, zero, 1, 5, 3, 7);
  return SHUFFLE(ab, cd, 0, 1, 6, 7) + SHUFFLE(ab, cd, 2, 3, 4, 5);
}

INLINE vec op_cross(vec a, vec b) {
  vec turned = a * SHUFFLE(b, b, 1, 2, 0, 3) - SHUFFLE(a, a, 1, 2, 0, 3) * b;
  return SHUFFLE(turned, turned, 1, 2, 0, 3);
}

INLINE vec op_with_signs(vec a, vec signs) {
  return (vec)((vec_bits)a | ((vec_bits)signs & INT64_MIN));
}

INLINE lanes op_load(const float *values, int64_t start) { return *(const lanes *)(values + start); }
INLINE lanes op_spread(double x) { return (float)x - (lanes){0}; }
INLINE lanes op_lane_abs(lanes a) { return (lanes)((mask)a & INT32_MAX); }
INLINE lanes op_lane_round(lanes a) { return a + 0x1.8p23f - 0x1.8p23f; }

#ifdef __AVX__
INLINE lanes op_lane_max(lanes a, lanes b) { return __builtin_ia32_maxps256(a, b); }
INLINE lanes op_lane_sqrt(lanes a) { return __builtin_ia32_sqrtps256(a); }
INLINE int64_t op_bits(mask test) { return __builtin_ia32_movmskps256((lanes)test); }
INLINE vec op_clamped(vec a, vec bound) {
  return __builtin_ia32_minpd256(__builtin_ia32_maxpd256(a, -bound), bound);
}
#else
INLINE lanes op_lane_max(lanes a, lanes b) { return CHOOSE(lanes, a > b, a, b); }
INLINE lanes op_lane_sqrt(lanes a) {
  for (int lane = 0; lane < 8; lane++) a[lane] = __builtin_sqrtf(a[lane]);
  return a;
}
INLINE int64_t op_bits(mask test) {
  test &= (mask){1, 2, 4, 8, 16, 32, 64, 128};
  return test[0] | test[1] | test[2] | test[3] | test[4] | test[5] | test[6] | test[7];
}
INLINE vec op_clamped(vec a, vec bound) {
  vec raised = CHOOSE(vec, a > -bound, a, -bound);
  return CHOOSE(vec, raised < bound, raised, bound);
}
#endif

INLINE lanes highest(lanes a) {
  a = op_lane_max(a, SHUFFLE(a, a, 4, 5, 6, 7, 0, 1, 2, 3));
  a = op_lane_max(a, SHUFFLE(a, a, 2, 3, 0, 1, 6, 7, 4, 5));
  return op_lane_max(a, SHUFFLE(a, a, 1, 0, 3, 2, 5, 4, 7, 6));
}

/* The last one to eight points come first, so that the loop over the others needs no mask. */
#define HEIGHTS(k) (op_load(xs, k) * x + op_load(ys, k) * y + op_load(zs, k) * z)
#define BEGIN_WITH_THE_LAST \
  const float x = direction[0], y = direction[1], z = direction[2]; \
  const int32_t last = (count - 1) & ~7; \
  const mask numbers = {0, 1, 2, 3, 4, 5, 6, 7}; \
  lanes best = CHOOSE(lanes, numbers + last < (int32_t)count, HEIGHTS(last), op_spread(-__FLT_MAX__))

INLINE double op_height(const float *xs, const float *ys, const float *zs, int64_t count,
                        vec direction) {
  BEGIN_WITH_THE_LAST;
  for (int64_t k = 0; k < last; k += 8) best = op_lane_max(HEIGHTS(k), best);
  return highest(best)[0];
}

INLINE int64_t op_farthest(const float *xs, const float *ys, const float *zs, int64_t count,
                           vec direction) {
  BEGIN_WITH_THE_LAST;
  mask places = numbers, best_places = numbers + last;
  for (int64_t k = 0; k < last; k += 8, places += 8) {
    lanes heights = HEIGHTS(k);
    best_places = CHOOSE(mask, heights > best, places, best_places);
    best = op_lane_max(heights, best);
  }
  return best_places[__builtin_ctz(op_bits(best == highest(best)) | 128)];
}

/* What the entry points of a library read their arguments with. */
static PyObject *packed_name;

INLINE void *read_record(PyObject *record) {
  PyObject *packed = PyErr_Occurred() ? NULL : PyObject_GetAttr(record, packed_name);
  Py_XDECREF(packed); /* The record keeps it. */
  return packed ? PyBytes_AsString(packed) : NULL;
}

INLINE void *read_array(PyObject *array, Py_buffer *view, Py_ssize_t item_size) {
  if (PyErr_Occurred() || PyObject_GetBuffer(array, view, PyBUF_ND)) return NULL;
  if (view->itemsize != item_size) PyErr_SetString(PyExc_TypeError, "an array has the wrong type");
  return view->buf;
}
#define VIEW(name) Py_buffer name __attribute__((cleanup(PyBuffer_Release))) = {0}
