#include <atomic>
#include <chrono>
#include <set>

#include "convert.hpp"

namespace hyperinterp::bindings {
namespace {

/// Python handles signals on its main thread alone, so only that one takes the GIL to look.
std::atomic<unsigned long> main_thread{0};
/// It is never released, since it must outlive every thread.
py::handle memory_reader;

void check_signals() {
  if (PyThread_get_thread_ident() != main_thread) return;
  run_acquired([] {
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
  });
}

double read_memory() {
  double bytes = 0.0;
  run_acquired([&] { bytes = memory_reader().cast<double>(); });
  return bytes;
}

py::object with_progress(const py::object& callback, const py::object& work) {
  using Clock = std::chrono::steady_clock;
  Clock::time_point last;
  std::set<std::string> stages;
  const auto forward = [&](const char* stage, double fraction) {
    const bool is_new = stages.emplace(stage).second;
    if (!is_new && Clock::now() - last < std::chrono::milliseconds(50)) return;
    last = Clock::now();
    run_acquired([&] { callback(stage, fraction); });
  };
  const ProgressSink sink(forward);
  const ProgressScope scope(&sink);
  return work();
}

// NOLINTNEXTLINE(performance-unnecessary-value-param): pybind11 sets the signature.
void translate_errors(std::exception_ptr error) {
  try {
    if (error) std::rethrow_exception(error);
  } catch (const MemoryLimitError& refusal) {
    PyErr_SetString(PyExc_MemoryError, in_python_terms(refusal.what()).c_str());
  } catch (const std::invalid_argument& refusal) {
    PyErr_SetString(PyExc_ValueError, in_python_terms(refusal.what()).c_str());
  }
}

}  // namespace

void bind_runtime(py::module_& module) {
  set_interrupt_check(check_signals);
  py::register_local_exception_translator(translate_errors);
  module.attr("compiler") = __VERSION__;
  module.attr("eigen_version") =
      py::make_tuple(EIGEN_WORLD_VERSION, EIGEN_MAJOR_VERSION, EIGEN_MINOR_VERSION);
  module.attr("instruction_set") = instruction_set();
  module.attr("unit_tolerance") = Ambient::kUnitTolerance;
  module.def("set_main_thread", [](unsigned long thread) { main_thread = thread; });
  module.def("set_warner", set_warner);
  module.def("set_system_memory", [](py::handle function) {
    memory_reader = function.inc_ref();
    set_system_memory(read_memory);
  });
  module.def("set_memory_limit", set_memory_limit);
  module.def("memory_limit", memory_limit);
  module.def("reserve", require_memory);
  module.def("set_num_threads", set_num_threads);
  module.def("num_threads", num_threads);
  module.def("with_progress", with_progress);
  module.def("largest_magnitude", [](const Array& values) {
    // Letting go of the GIL would take longer than a small array does.
    if (values.size() < 4096) return largest_magnitude(vector(values));
    return released([&] { return largest_magnitude(vector(values)); });
  });
  module.def("length_error", [](const Array& points) {
    return released([&] { return length_error(matrix(points)); });
  });
  module.def("ambient_of", [](const Array& points) {
    return to_python(released([&] { return Ambient::of(matrix(points)); }));
  });
  module.def("weighted_distance", [](const Array& a, const Array& b, const Array& weights) {
    return to_python(
        released([&] { return weighted_distance(matrix(a), matrix(b), vector(weights)); }));
  });
}

}  // namespace hyperinterp::bindings
