/* The one fixed extension module: it passes NumPy arrays to generated kernels. lanes.h comes first.

   bind() makes a function for single calls, which takes the common forms of argument itself and
   leaves all others, and every error, to a Python fallback. run_rows() runs a batch.
   shortcut() makes a method that calls such a function without passing through Python. */
#define PY_SSIZE_T_CLEAN
#define NPY_NO_DEPRECATED_API NPY_1_7_API_VERSION
#include <Python.h>
#include <numpy/arrayobject.h>
#include <stddef.h>

#define MOST_ARRAYS 32
#define MOST_DIMENSIONS 4
#define AHEAD (4 * LANES)
#define CACHE_LINE 64

typedef void (*scalar_kernel)(const double *, double *);
typedef void (*lanes_kernel)(const lanes *, lanes *);

typedef struct {
  int ndim;
  npy_intp size, dims[MOST_DIMENSIONS];
} shape;

typedef struct {
  int count;
  npy_intp size;
  shape shapes[MOST_ARRAYS];
} shapes;

typedef struct {
  scalar_kernel kernel;
  int finite_only, returns_tuple;
  shapes in, out;
} binding;

static PyArray_Descr *float64;

/* x - x is zero unless x is infinite or NaN. The lanes are read from any address. */
static inline int all_finite(const double *values, npy_intp count) {
  typedef double any_lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
  if (count < LANES) {
    double poison = 0;
    for (npy_intp k = 0; k < count; k++) poison += values[k] - values[k];
    return poison == 0;
  }
  lanes last = *(const any_lanes *)(values + count - LANES);
  lane_bits poison = (lane_bits)(last - last);
  for (npy_intp k = 0; k + LANES < count; k += LANES) {
    lanes next = *(const any_lanes *)(values + k);
    poison |= (lane_bits)(next - next);
  }
  long long any = 0;
  for (int lane = 0; lane < LANES; lane++) any |= poison[lane];
  return !any;
}

static inline int read_number(PyObject *object, double *to) {
  if (PyFloat_CheckExact(object) || (!PyLong_CheckExact(object) && PyFloat_Check(object))) {
    *to = PyFloat_AS_DOUBLE(object);
    return 1;
  }
  if (!PyLong_CheckExact(object)) return 0;
  int overflow;
  *to = (double)PyLong_AsLongAndOverflow(object, &overflow);
  return !overflow;
}

/* Copy one argument of the expected shape, or return 0 to leave it to the fallback. */
static inline int read_argument(PyObject *object, const shape *expected, double *to) {
  if (PyArray_CheckExact(object)) {
    PyArrayObject *array = (PyArrayObject *)object;
    if (PyArray_NDIM(array) != expected->ndim || PyArray_TYPE(array) != NPY_DOUBLE ||
        !PyArray_ISBEHAVED_RO(array))
      return 0;
    for (int k = 0; k < expected->ndim; k++)
      if (PyArray_DIM(array, k) != expected->dims[k]) return 0;
    if (expected->ndim != 1 && !PyArray_IS_C_CONTIGUOUS(array)) return 0;
    npy_intp stride = expected->ndim == 1 ? PyArray_STRIDE(array, 0) : (npy_intp)sizeof(double);
    const char *from = PyArray_BYTES(array);
    for (npy_intp k = 0; k < expected->size; k++) to[k] = *(const double *)(from + k * stride);
    return 1;
  }
  if (expected->ndim == 0) return read_number(object, to);
  if (expected->ndim != 1 || !(PyList_CheckExact(object) || PyTuple_CheckExact(object)) ||
      PySequence_Fast_GET_SIZE(object) != expected->size)
    return 0;
  for (npy_intp k = 0; k < expected->size; k++)
    if (!read_number(PySequence_Fast_GET_ITEM(object, k), to + k)) return 0;
  return 1;
}

static inline PyObject *new_array(const shape *wanted) {
  Py_INCREF(float64);
  return PyArray_NewFromDescr(&PyArray_Type, float64, wanted->ndim, (npy_intp *)wanted->dims,
                              NULL, NULL, 0, NULL);
}

/* Whether nothing but our list refers to an earlier result, and it is still as it was made. */
static inline int is_spare(PyObject *object, const shape *wanted) {
#ifdef Py_GIL_DISABLED
  return 0;
#else
  if (Py_REFCNT(object) != 1 || !PyArray_CheckExact(object)) return 0;
  PyArrayObject *array = (PyArrayObject *)object;
  if (((PyArrayObject_fields *)array)->weakreflist || PyArray_DESCR(array) != float64 ||
      !PyArray_CHKFLAGS(array, NPY_ARRAY_CARRAY | NPY_ARRAY_OWNDATA) ||
      PyArray_NDIM(array) != wanted->ndim)
    return 0;
  for (int k = 0; k < wanted->ndim; k++)
    if (PyArray_DIM(array, k) != wanted->dims[k]) return 0;
  return 1;
#endif
}

/* Making and freeing an array is a third of a small call. So the last two results are listed, and
   one that its caller has dropped serves again. A loop's variable still holds the other. */
static inline PyObject *unshared_array(PyObject *recent, const shape *wanted) {
  for (int k = 0; k < 2; k++)
    if (is_spare(PyList_GET_ITEM(recent, k), wanted)) return Py_NewRef(PyList_GET_ITEM(recent, k));
  PyObject *array = new_array(wanted);
  if (!array) return NULL;
  PyObject *oldest = PyList_GET_ITEM(recent, 1);
  PyList_SET_ITEM(recent, 1, PyList_GET_ITEM(recent, 0));
  PyList_SET_ITEM(recent, 0, Py_NewRef(array));
  Py_DECREF(oldest);
  return array;
}

static PyObject *new_result(const shape *wanted, const double *values) {
  if (wanted->ndim == 0) return PyFloat_FromDouble(*values);
  PyObject *array = new_array(wanted);
  if (array) memcpy(PyArray_DATA((PyArrayObject *)array), values, wanted->size * sizeof(double));
  return array;
}

static PyObject *new_results(const shapes *wanted, const double *values) {
  PyObject *results = PyTuple_New(wanted->count);
  for (int k = 0; results && k < wanted->count; values += wanted->shapes[k++].size) {
    PyObject *result = new_result(wanted->shapes + k, values);
    if (result) PyTuple_SET_ITEM(results, k, result);
    else Py_CLEAR(results);
  }
  return results;
}

/* self is (bytes that hold the binding, fallback, recent results). The one keyword is `out`. */
static PyObject *call(PyObject *self, PyObject *const *arguments, Py_ssize_t count, PyObject *names) {
  const binding *bound = (const binding *)PyBytes_AS_STRING(PyTuple_GET_ITEM(self, 0));
  double in[bound->in.size + 1], *to = in;
  int usable = count == bound->in.count && (!names || arguments[count] == Py_None);
  for (int k = 0; usable && k < count; to += bound->in.shapes[k++].size)
    usable = read_argument(arguments[k], bound->in.shapes + k, to);
  if (usable) {
    int in_place = !bound->returns_tuple && bound->out.shapes->ndim;
    PyObject *array = in_place ? unshared_array(PyTuple_GET_ITEM(self, 2), bound->out.shapes) : NULL;
    if (in_place && !array) return NULL;
    double scratch[in_place ? 1 : bound->out.size + 1];
    double *out = in_place ? PyArray_DATA((PyArrayObject *)array) : scratch;
    if (!bound->finite_only || all_finite(in, bound->in.size)) {
      bound->kernel(in, out);
      if (!bound->finite_only || all_finite(out, bound->out.size))
        return in_place ? array
               : bound->returns_tuple ? new_results(&bound->out, out) : PyFloat_FromDouble(*out);
    }
    Py_XDECREF(array);
  }
  return PyObject_Vectorcall(PyTuple_GET_ITEM(self, 1), arguments, count, names);
}

static int read_shapes(PyObject *listed, shapes *to) {
  to->count = (int)PyTuple_GET_SIZE(listed);
  for (int k = 0; k < to->count; k++) {
    PyObject *dims = PyTuple_GET_ITEM(listed, k);
    if (k == MOST_ARRAYS || !PyTuple_Check(dims) || PyTuple_GET_SIZE(dims) > MOST_DIMENSIONS) {
      PyErr_SetString(PyExc_TypeError, "a kernel has too many arrays or dimensions");
      return 0;
    }
    shape *one = to->shapes + k;
    one->ndim = (int)PyTuple_GET_SIZE(dims);
    one->size = 1;
    for (int d = 0; d < one->ndim; d++)
      one->size *= one->dims[d] = PyLong_AsSsize_t(PyTuple_GET_ITEM(dims, d));
    to->size += one->size;
  }
  return !PyErr_Occurred();
}

/* bind(address, input_shapes, output_shapes, finite_only, returns_tuple, fallback) */
static PyObject *bind(PyObject *module, PyObject *arguments) {
  static PyMethodDef method = {"kernel", (PyCFunction)(void (*)(void))call,
                               METH_FASTCALL | METH_KEYWORDS, NULL};
  binding bound = {0};
  unsigned long long address;
  PyObject *inputs, *outputs, *fallback;
  if (!PyArg_ParseTuple(arguments, "KO!O!ppO", &address, &PyTuple_Type, &inputs, &PyTuple_Type,
                        &outputs, &bound.finite_only, &bound.returns_tuple, &fallback) ||
      !read_shapes(inputs, &bound.in) || !read_shapes(outputs, &bound.out))
    return NULL;
  bound.kernel = (scalar_kernel)(uintptr_t)address;
  PyObject *self = Py_BuildValue("y#O[OO]", (char *)&bound, (Py_ssize_t)sizeof bound, fallback,
                                 Py_None, Py_None);
  PyObject *function = self ? PyCFunction_New(&method, self) : NULL;
  Py_XDECREF(self);
  return function;
}

/* One scalar input or output of a kernel, down the rows of a batch. */
typedef struct {
  char *first;
  npy_intp stride;
} column;

#define CELL(column, row) (*(double *)((column).first + (row) * (column).stride))

static npy_intp run_one_by_one(scalar_kernel kernel, const column *columns, npy_intp inputs,
                               npy_intp total, npy_intp rows, int finite_only, double *values) {
  for (npy_intp row = 0; row < rows; row++) {
    for (npy_intp k = 0; k < inputs; k++) values[k] = CELL(columns[k], row);
    kernel(values, values + inputs);
    for (npy_intp k = inputs; k < total; k++) CELL(columns[k], row) = values[k];
    if (finite_only && !all_finite(values, total)) return row;
  }
  return -1;
}

/* Columns that lie side by side in memory, and where their values are among the kernel's. */
typedef struct {
  column first;
  npy_intp count;
  lanes *values;
} band;

#if LANES == 8
#define EVERY_LANE(at) at(0), at(1), at(2), at(3), at(4), at(5), at(6), at(7)
#elif LANES == 4
#define EVERY_LANE(at) at(0), at(1), at(2), at(3)
#else
#define EVERY_LANE(at) at(0), at(1)
#endif
#define AT(lane) ((double *)(start + (lane) * stride))[k]

static band *add_bands(band *next, const column *columns, npy_intp count, lanes *values) {
  for (npy_intp k = 0; k < count; k++)
    if (k && columns[k].stride == columns[k - 1].stride &&
        columns[k].first == columns[k - 1].first + sizeof(double))
      next[-1].count++;
    else
      *next++ = (band){columns[k], 1, values + k};
  return next;
}

/* The next rows arrive from memory while the kernel runs. */
static inline void prefetch(const char *start, npy_intp stride) {
  npy_intp step = stride > 0 && stride < CACHE_LINE ? CACHE_LINE : stride, span = LANES * stride;
  for (npy_intp offset = 0; offset < span; offset += step)
    __builtin_prefetch(start + AHEAD * stride + offset);
}

/* Both return bits that are set in each lane with a value that is not finite. */
static inline lane_bits gather(const band *from, npy_intp row) {
  const npy_intp stride = from->first.stride, count = from->count;
  const char *start = from->first.first + row * stride;
  lanes *values = from->values;
  lane_bits poison = {0};
  prefetch(start, stride);
  for (npy_intp k = 0; k < count; k++) {
    lanes value = values[k] = (lanes){EVERY_LANE(AT)};
    poison |= (lane_bits)(value - value);
  }
  return poison;
}

static inline lane_bits scatter(const band *to, npy_intp row) {
  const npy_intp stride = to->first.stride, count = to->count;
  char *start = to->first.first + row * stride;
  const lanes *values = to->values;
  lane_bits poison = {0};
  prefetch(start, stride);
  for (npy_intp k = 0; k < count; k++) {
    lanes value = values[k];
    poison |= (lane_bits)(value - value);
#define PUT(lane) AT(lane) = value[lane]
    EVERY_LANE(PUT);
  }
  return poison;
}

/* Needs at least LANES rows: the last vector overlaps the one before it. */
static npy_intp run_in_lanes(lanes_kernel kernel, const column *columns, npy_intp inputs,
                             npy_intp total, npy_intp rows, int finite_only, lanes *values,
                             band *bands) {
  band *outputs = add_bands(bands, columns, inputs, values);
  band *end = add_bands(outputs, columns + inputs, total - inputs, values + inputs);
  for (npy_intp next = 0; next < rows; next += LANES) {
    npy_intp row = next + LANES <= rows ? next : rows - LANES;
    lane_bits poison = {0};
    for (band *in = bands; in < outputs; in++)
      if (next == 0 || in->first.stride) poison |= gather(in, row);
    kernel(values, values + inputs);
    for (band *out = outputs; out < end; out++) poison |= scatter(out, row);
    for (int lane = 0; finite_only && lane < LANES; lane++)
      if (poison[lane]) return row + lane;
  }
  return -1;
}

/* run_rows(address, in_lanes, finite_only, tables, input_tables) runs a kernel on each row of
   aligned float64 tables of one length, the outputs after the inputs. Returns the row at which a
   value that is not finite stopped it, or -1. One by one, a row may read the last row's output. */
static PyObject *run_rows(PyObject *module, PyObject *arguments) {
  unsigned long long address;
  int in_lanes, finite_only;
  PyObject *tables;
  Py_ssize_t input_tables;
  if (!PyArg_ParseTuple(arguments, "KppO!n", &address, &in_lanes, &finite_only, &PyList_Type,
                        &tables, &input_tables))
    return NULL;
  npy_intp inputs = 0, total = 0, rows = 0, stopped_at;
  for (Py_ssize_t k = 0; k < PyList_GET_SIZE(tables); k++) {
    PyArrayObject *table = (PyArrayObject *)PyList_GET_ITEM(tables, k);
    if (!PyArray_Check(table) || PyArray_NDIM(table) != 2 || PyArray_TYPE(table) != NPY_DOUBLE ||
        !PyArray_ISBEHAVED_RO(table) || (k > 0 && PyArray_DIM(table, 0) != rows) ||
        (in_lanes && PyArray_DIM(table, 0) < LANES))
      return PyErr_Format(PyExc_TypeError, "table %zd does not fit the batch", k);
    rows = PyArray_DIM(table, 0);
    total += PyArray_DIM(table, 1);
    if (k < input_tables) inputs = total;
  }
  void *memory;
  size_t size = (total + 1) * (sizeof(lanes) + sizeof(column) + sizeof(band));
  if (posix_memalign(&memory, sizeof(lanes), size)) return PyErr_NoMemory();
  column *columns = (column *)((lanes *)memory + total), *next = columns;
  for (Py_ssize_t k = 0; k < PyList_GET_SIZE(tables); k++) {
    PyArrayObject *table = (PyArrayObject *)PyList_GET_ITEM(tables, k);
    for (npy_intp c = 0; c < PyArray_DIM(table, 1); c++)
      *next++ = (column){PyArray_GETPTR2(table, 0, c), PyArray_STRIDE(table, 0)};
  }
  void *kernel = (void *)(uintptr_t)address;
  Py_BEGIN_ALLOW_THREADS
  stopped_at = in_lanes ? run_in_lanes(kernel, columns, inputs, total, rows, finite_only, memory,
                                       (band *)next)
                        : run_one_by_one(kernel, columns, inputs, total, rows, finite_only, memory);
  Py_END_ALLOW_THREADS
  free(memory);
  return PyLong_FromSsize_t(stopped_at);
}

/* A method. Called with `count` arguments and no keyword, it finds (kernel, *constants) under its
   key in the dict in the object's slot, and calls that. Any other call goes to the Python function. */
typedef struct {
  PyObject_HEAD
  vectorcallfunc vectorcall;
  PyObject *function, *slot, *key;
  Py_ssize_t count;
} shortcut;

static PyObject *call_shortcut(PyObject *object, PyObject *const *arguments, size_t flagged_count,
                               PyObject *names) {
  shortcut *self = (shortcut *)object;
  Py_ssize_t count = PyVectorcall_NARGS(flagged_count) - 1;
  if (names || count != self->count)
    return PyObject_Vectorcall(self->function, arguments, flagged_count, names);
  PyObject *table = Py_TYPE(self->slot)->tp_descr_get(self->slot, arguments[0], NULL);
  if (!table) return NULL;
  PyObject *entry = Py_XNewRef(PyDict_GetItemWithError(table, self->key));
  if (!entry) entry = PyObject_GetItem(table, self->key); /* The table makes what it lacks. */
  Py_DECREF(table);
  if (!entry) return NULL;
  PyObject *kernel = PyTuple_GET_ITEM(entry, 0), *all[MOST_ARRAYS];
  for (Py_ssize_t k = 0; k < count; k++) all[k] = arguments[k + 1];
  for (Py_ssize_t k = 1; k < PyTuple_GET_SIZE(entry); k++) all[count++] = PyTuple_GET_ITEM(entry, k);
  int is_ours = PyCFunction_CheckExact(kernel) && PyCFunction_GET_FUNCTION(kernel) == (void *)call;
  PyObject *result = is_ours ? call(PyCFunction_GET_SELF(kernel), all, count, NULL)
                             : PyObject_Vectorcall(kernel, all, count, NULL);
  Py_DECREF(entry);
  return result;
}

/* To help(), inspect and pickle, it is the Python function. */
static PyObject *get_shortcut(PyObject *self, PyObject *object, PyObject *type) {
  if (object && object != Py_None) return PyMethod_New(self, object);
  return Py_NewRef(((shortcut *)self)->function);
}

static PyObject *shortcut_attribute(PyObject *self, PyObject *name) {
  return PyObject_GetAttr(((shortcut *)self)->function, name);
}

static PyTypeObject shortcut_type = {
    PyVarObject_HEAD_INIT(NULL, 0).tp_name = "shortcut",
    .tp_basicsize = sizeof(shortcut),
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_VECTORCALL | Py_TPFLAGS_METHOD_DESCRIPTOR,
    .tp_vectorcall_offset = offsetof(shortcut, vectorcall),
    .tp_call = PyVectorcall_Call,
    .tp_descr_get = get_shortcut,
    .tp_getattro = shortcut_attribute};

/* shortcut(function, slot, key, count). It belongs to a class, and so is never freed. */
static PyObject *new_shortcut(PyObject *module, PyObject *arguments) {
  shortcut *self = PyObject_New(shortcut, &shortcut_type);
  if (!self || !PyArg_ParseTuple(arguments, "OO!On", &self->function, &PyMemberDescr_Type,
                                 &self->slot, &self->key, &self->count))
    return NULL;
  Py_INCREF(arguments);
  self->vectorcall = call_shortcut;
  return (PyObject *)self;
}

PyMODINIT_FUNC PyInit_robot_dynamics_runtime(void) {
  static PyMethodDef methods[] = {
      {"bind", bind, METH_VARARGS, NULL}, {"run_rows", run_rows, METH_VARARGS, NULL},
      {"shortcut", new_shortcut, METH_VARARGS, NULL}, {0}};
  static PyModuleDef module = {PyModuleDef_HEAD_INIT, "robot_dynamics_runtime", NULL, -1, methods};
  import_array();
  float64 = PyArray_DescrFromType(NPY_DOUBLE);
  return PyType_Ready(&shortcut_type) ? NULL : PyModule_Create(&module);
}
