#include <atomic>
#include <chrono>

#include "convert.hpp"
#include "hyperinterp/linalg.hpp"
#include "hyperinterp/reductions.hpp"
#include "hyperinterp/runtime.hpp"

namespace hyperinterp::bindings {
namespace {

/// Python handles signals on its main thread alone, so only that one takes the GIL to look.
std::atomic<unsigned long> main_thread{0};

void check_signals() {
  if (PyThread_get_thread_ident() != main_thread) return;
  const py::gil_scoped_acquire acquire;
  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
}

py::object with_progress(const py::function& callback, const py::function& work) {
  using Clock = std::chrono::steady_clock;
  Clock::time_point last;
  const auto forward = [&](const char* stage, double fraction) {
    if (Clock::now() - last < std::chrono::milliseconds(50)) return;
    last = Clock::now();
    const py::gil_scoped_acquire acquire;
    callback(stage, fraction);
  };
  const ProgressSink sink(forward);
  const ProgressScope scope(&sink);
  return work();
}

/// For tasks that spend their time without the GIL.
void for_each(Index count, const py::function& task) {
  released([&] {
    parallel_for(count, [&](Index i) {
      const py::gil_scoped_acquire acquire;
      task(i);
    });
  });
}

/// a b in NumPy's terms, where either may be transposed first.
Array matmul(const Array& a, const Array& b, bool transpose_a, bool transpose_b) {
  const View left = transpose_b ? view(matrix(b)).transposed() : view(matrix(b));
  const View right = transpose_a ? view(matrix(a)).transposed() : view(matrix(a));
  return filled(left.rows, right.cols, [&](MatrixRef out) { multiply(left, right, out); });
}

}  // namespace

void bind_runtime(py::module_& module) {
  set_interrupt_check(check_signals);
  module.attr("compiler") = __VERSION__;
  module.attr("eigen_version") =
      py::make_tuple(EIGEN_WORLD_VERSION, EIGEN_MAJOR_VERSION, EIGEN_MINOR_VERSION);
  module.def("set_main_thread", [](unsigned long thread) { main_thread = thread; });
  module.def("set_num_threads", set_num_threads);
  module.def("num_threads", num_threads);
  module.def("free_threads", free_threads);
  module.def("parallel_for", for_each);
  module.def("instruction_set", instruction_set);
  module.def("with_progress", with_progress);
  module.def("matmul", matmul, py::arg("a"), py::arg("b"), py::arg("transpose_a") = false,
             py::arg("transpose_b") = false);
  module.def("inverse_factor", [](const Array& gram) {
    return to_array(released([&] { return inverse_factor(matrix(gram)); }));
  });
  module.def("inverse_qr_factor", [](const Array& a) {
    return to_array(released([&] { return inverse_qr_factor(view(matrix(a)).transposed()); }));
  });
  module.def("largest_magnitude", [](const Array& values) {
    if (values.size() < 4096) return largest_magnitude(vector(values));
    return released([&] { return largest_magnitude(vector(values)); });
  });
  module.def("length_error", [](const Array& points) {
    return released([&] { return length_error(matrix(points)); });
  });
  module.def("bounding_box", [](const Array& points) {
    return to_array(released([&] { return bounding_box(matrix(points)); }));
  });
  module.def("weighted_distance", [](const Array& a, const Array& b, const Array& weights) {
    return to_array(
        released([&] { return weighted_distance(matrix(a), matrix(b), vector(weights)); }));
  });
}

}  // namespace hyperinterp::bindings
