// Which instruction sets this processor and its operating system support.
#include <Python.h>

namespace {

PyObject* widest(PyObject* /*module*/, PyObject* /*arguments*/) {
  const char* name = "baseline";
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512vl");
    name = wide ? "avx512" : "avx2";
  }
#endif
  return PyUnicode_FromString(name);
}

PyMethodDef methods[] = {{"widest", widest, METH_NOARGS, nullptr}, {}};
PyModuleDef definition = {
    PyModuleDef_HEAD_INIT, "_cpu", nullptr, 0, methods, nullptr, nullptr, nullptr, nullptr};

}  // namespace

// NOLINTNEXTLINE(bugprone-reserved-identifier): Python sets the name.
PyMODINIT_FUNC PyInit__cpu() { return PyModuleDef_Init(&definition); }
