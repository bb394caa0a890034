#include "convert.hpp"

#include "hyperinterp/recurrence.hpp"

namespace hyperinterp::bindings {
namespace {

using Shared = std::shared_ptr<Basis>;

// pybind11 has no const holders. Nothing bound here changes a basis.
Shared shared(const BasisPointer& basis) { return std::const_pointer_cast<Basis>(basis); }

/// Keeps the points that a Sampled borrows.
struct OwnedSampled {
  Array points;
  Sampled sampled;
};

JacobiMeasure measure_of(const ConstVectorRef& row) {
  require(row.size() == 4, "a measure is lower, upper, alpha, beta");
  return {.lower = row[0], .upper = row[1], .alpha = row[2], .beta = row[3]};
}

void bind_known_bases(py::module_& module) {
  py::class_<Basis, Shared>(module, "Basis", py::module_local())
      .def_property_readonly("dimension", &Basis::dimension)

      .def_property_readonly("offsets",
                             [](const Basis& basis) { return to_array(basis.offsets()); });
  module.def("gap_basis", [](const Array& measure, Index degree) {
    return shared(jacobi_basis(measure_of(vector(measure)), degree, true));
  });
  module.def("product_basis", [](const Array& measures, Index degree) {
    std::vector<JacobiMeasure> axes;
    const auto rows = matrix(measures);
    axes.reserve(rows.cols());
    for (Index k = 0; k < rows.cols(); ++k) axes.push_back(measure_of(rows.col(k)));
    return shared(product_basis(axes, degree));
  });
  module.def("harmonic_basis", [](Index degree) { return shared(harmonic_basis(degree)); });
  module.def("zernike_basis", [](Index degree, double x, double y, double radius) {
    return shared(zernike_basis(degree, x, y, radius));
  });
}

void bind_recurrence(py::module_& module) {
  py::class_<Recurrence, Basis, std::shared_ptr<Recurrence>>(module, "Recurrence",
                                                             py::module_local())
      .def(py::init([](const Array& center, const Array& whitening, double constant, bool on_sphere,
                       Index extended_degree, const std::vector<Array>& steps,
                       const std::vector<Array>& corrections) {
        return Recurrence({vector(center), matrix(whitening), constant, on_sphere, extended_degree,
                           matrices(steps), matrices(corrections)});
      }))
      .def_property_readonly("extended_degree",
                             [](const Recurrence& basis) { return basis.data().extended_degree; })
      .def_property_readonly("constant",
                             [](const Recurrence& basis) { return basis.data().constant; })
      .def_property_readonly("on_sphere",
                             [](const Recurrence& basis) { return basis.data().on_sphere; })
      .def("parts", [](const Recurrence& basis) {
        const RecurrenceData& data = basis.data();
        return py::make_tuple(to_array(data.center), to_array(data.whitening), data.constant,
                              data.on_sphere, data.extended_degree, to_list(data.steps),
                              to_list(data.corrections));
      });
  module.def("orthonormalize", [](const Array& points, const Array& weights, Index degree,
                                  bool on_sphere, Index extended_degree, double rounding_limit) {
    const RecurrenceOptions options{.on_sphere = on_sphere,
                                    .extended_degree = extended_degree,
                                    .rounding_limit = rounding_limit};
    return OwnedSampled{points, released([&] {
                          return orthonormalize(matrix(points), vector(weights), degree, options);
                        })};
  });
  module.def("sketch_basis", [](const Array& points, const Array& weights, Index degree,
                                bool on_sphere, double tolerance, const py::function& accept) {
    return shared(released([&] {
      return sketch_basis(matrix(points), vector(weights), degree, on_sphere, tolerance,
                          [&](const BasisPointer& basis) {
                            const py::gil_scoped_acquire acquire;
                            return accept(shared(basis)).cast<double>();
                          });
    }));
  });
}

void bind_sampled(py::module_& module) {
  const auto size = [](const OwnedSampled& self) { return self.sampled.basis()->size(); };
  py::class_<OwnedSampled>(module, "Sampled", py::module_local())
      .def(py::init([](const Shared& basis, const Array& points, bool keep) {
             Sampled sampled(basis, matrix(points));
             if (keep) released([&] { sampled.keep_values(); });
             return OwnedSampled{points, std::move(sampled)};
           }),
           py::arg("basis"), py::arg("points"), py::arg("keep") = false)
      .def_property_readonly("basis",
                             [](const OwnedSampled& self) { return shared(self.sampled.basis()); })
      .def("vandermonde",
           [size](const OwnedSampled& self) {
             return filled(size(self), self.sampled.count(),
                           [&](MatrixRef out) { self.sampled.vandermonde(out); });
           })
      .def(
          "synthesize",
          [](const OwnedSampled& self, const Array& coefficients, bool squared) {
            return filled(self.sampled.count(), matrix(coefficients).cols(), [&](MatrixRef out) {
              self.sampled.synthesize(matrix(coefficients), out, squared);
            });
          },
          py::arg("coefficients"), py::arg("squared") = false)
      .def("gradient",
           [](const OwnedSampled& self, const Array& coefficients) {
             return filled(self.points.size(), matrix(coefficients).cols(), [&](MatrixRef out) {
               self.sampled.gradient(matrix(coefficients), out);
             });
           })
      .def(
          "analyze",
          [size](const OwnedSampled& self, const Array& values, const Array& weights,
                 bool squared) {
            return filled(size(self), matrix(values).cols(), [&](MatrixRef out) {
              self.sampled.analyze(matrix(values), vector(weights), out, squared);
            });
          },
          py::arg("values"), py::arg("weights"), py::arg("squared") = false)
      .def("apply_gram",
           [size](const OwnedSampled& self, const Array& coefficients, const Array& weights) {
             return filled(size(self), matrix(coefficients).cols(), [&](MatrixRef out) {
               self.sampled.apply_gram(matrix(coefficients), vector(weights), out);
             });
           })
      .def("gram", [](const OwnedSampled& self, const Array& weights) {
        return to_array(released([&] { return self.sampled.gram(vector(weights)); }));
      });
}

}  // namespace

void bind_basis(py::module_& module) {
  bind_known_bases(module);
  bind_sampled(module);
  bind_recurrence(module);
}

}  // namespace hyperinterp::bindings
