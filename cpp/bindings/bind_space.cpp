#include "convert.hpp"
#include "single_point.hpp"

namespace hyperinterp::bindings {
namespace {

using SharedDomain = std::shared_ptr<Domain>;
using SharedOperator = std::shared_ptr<Operator>;

template <class Value>
std::shared_ptr<Value> optional_pointer(py::handle object) {
  return object.is_none() ? nullptr : object.cast<std::shared_ptr<Value>>();
}

py::dict report_to_python(const Approximant& p) {
  const Report& report = *released([&] { return &p.report(); });
  py::dict parts;
  parts["lam"] = to_python(report.lambdas);
  parts["sigma"] = to_python(report.sigma);
  parts["error"] = to_python(report.errors);
  parts["gains"] = to_python(report.gains);
  parts["profile"] = report.profile.size() > 1 ? to_python(report.profile) : py::none();
  parts["missing"] = to_python(report.missing);
  parts["outliers"] = to_python(report.outliers);
  return parts;
}

Report report_of(py::handle parts) {
  Report report{optional_vector(parts.attr("lam")), optional_vector(parts.attr("sigma")),
                optional_vector(parts.attr("error"))};
  if (!parts.attr("gains").is_none()) report.gains = matrix_of(parts.attr("gains"));
  if (!parts.attr("profile").is_none()) report.profile = vector_of(parts.attr("profile"));
  if (!parts.attr("missing").is_none()) report.missing = flags_of(parts.attr("missing"));
  if (!parts.attr("outliers").is_none()) report.outliers = flags_of(parts.attr("outliers"));
  return report;
}

void bind_space_class(py::module_& module) {
  py::class_<Space>(module, "Space", py::module_local())
      .def(py::init([](const SharedDomain& domain, Index degree, py::handle rule, bool by_qr) {
        const CubaturePointer given = optional_pointer<Cubature>(rule);
        return released([&] {
          return Space(domain, degree, given, by_qr ? BasisMethod::qr : BasisMethod::recurrence);
        });
      }))
      .def_static("of_parts",
                  [](const SharedDomain& domain, const std::shared_ptr<Cubature>& rule,
                     const std::shared_ptr<OrthonormalBasis>& basis, py::handle exact) {
                    return Space(
                        domain, {rule, basis},
                        exact.is_none() ? std::nullopt : std::optional(exact.cast<bool>()));
                  })
      .def("parts",
           [](const Space& space) {
             const Plan& plan = space.plan();
             return py::make_tuple(shared(plan.domain()), shared(plan.rule()), shared(plan.basis()),
                                   to_python(plan.exact()));
           })
      .def("holds", [](const Space& space,
                       const Approximant& p) { return &space.plan() == &p.space().plan(); })
      .def("method", [](const Space& space) { return space.plan().transform().method(); })
      .def("analyze",
           [](const Space& space, const Array& values) {
             return filled(space.size(), matrix(values).cols(),
                           [&](MatrixRef out) { space.analyze(matrix(values), out); });
           })
      .def("synthesize",
           [](const Space& space, const Array& coefficients) {
             return filled(space.plan().rule()->count(), matrix(coefficients).cols(),
                           [&](MatrixRef out) { space.synthesize(matrix(coefficients), out); });
           })
      .def("variances",
           [](const Space& space, const Array& noise) {
             return to_python(
                 released([&] { return space.plan().transform().variances(vector(noise)); }));
           })
      .def("certify",
           [](const Space& space) {
             const Certificate found = released([&] { return space.certify(); });
             return py::make_tuple(found.orthonormality, found.exactness_error,
                                   found.marcinkiewicz_zygmund, found.safe_degree,
                                   found.extended_precision);
           })
      .def("fit",
           [](const Space& space, py::handle samples, const SharedOperator& op, bool robust) {
             const Samples read = samples_of(samples);
             return released([&] { return space.fit_samples(read, op, robust); });
           })
      .def("path", [](const Space& space, py::handle samples, const Operator& op,
                      py::handle lambdas) {
        const Samples read = samples_of(samples);
        const std::optional<Vector> grid = optional_vector(lambdas);
        Path path = released([&] { return space.path(read, op, grid); });
        return py::make_tuple(to_python(std::move(path.lambdas)), to_python(std::move(path.risks)),
                              to_python(std::move(path.coefficients)));
      });
}

void bind_approximant(py::module_& module) {
  py::class_<Approximant>(module, "Approximant", py::module_local())
      .def(
          py::init([](const Space& space, py::handle coefficients, Index parts, py::handle report) {
            Fitted fitted{matrix_of(coefficients), parts};
            if (!report.is_none()) {
              const Report known = report_of(report);
              fitted.lambdas = known.lambdas;
              fitted.report = [known] { return Report(known); };
            }
            return Approximant(space, std::move(fitted));
          }))
      .def("space", [](const Approximant& p) { return p.space(); })
      .def("parts", &Approximant::parts)
      .def("coefficients",
           [](py::handle self) {
             const Matrix& terms = self.cast<const Approximant&>().coefficients();
             return borrowed(terms.data(), terms.rows(), terms.cols(), self);
           })
      .def("lambdas", [](const Approximant& p) { return to_python(p.lambdas()); })
      .def("report", report_to_python)
      .def("at_point", at_point)
      .def("evaluate",
           [](const Approximant& p, const Array& points) {
             return filled(matrix(points).cols(), p.coefficients().cols(),
                           [&](MatrixRef out) { p.polynomial().evaluate(matrix(points), out); });
           })
      .def("gradient",
           [](const Approximant& p, const Array& points) {
             return to_python(released([&] { return p.gradient(matrix(points)); }));
           })
      .def("sample",
           [](const Approximant& p, const std::shared_ptr<Cubature>& rule) {
             return filled(rule->count(), p.coefficients().cols(),
                           [&](MatrixRef out) { p.sample(rule, out); });
           })
      .def("integral",
           [](const Approximant& p) { return to_python(released([&] { return p.integral(); })); })
      .def("norm",
           [](const Approximant& p) { return to_python(released([&] { return p.norm(); })); })
      .def("spectrum",
           [](const Approximant& p) { return to_python(released([&] { return p.spectrum(); })); })
      .def("noise_floor",
           [](const Approximant& p) {
             return to_python(released([&] { return p.noise_floor(0); }));
           })
      .def("standard_error", [](const Approximant& p, const Array& points) {
        return to_python(released([&] { return p.standard_error(matrix(points)); }));
      });
}

Approximant fit_scattered(const Array& points, py::handle ambient, py::handle samples,
                          py::handle degree, const SharedOperator& op, py::handle weights,
                          py::handle domain, bool robust, bool used_between) {
  const Samples read = samples_of(samples);
  const ScatteredOptions options{optional_index(degree),
                                 op,
                                 optional_vector(weights),
                                 optional_pointer<Domain>(domain),
                                 robust,
                                 used_between,
                                 ambient_of(ambient),
                                 keep_alive(points)};
  return released([&] { return fit(matrix(points), read, options); });
}

}  // namespace

void bind_space(py::module_& module) {
  bind_space_class(module);
  bind_approximant(module);
  module.def("fit", fit_scattered);
}

}  // namespace hyperinterp::bindings
