#include "convert.hpp"
#include "kriging/stored.hpp"
#include "single_point.hpp"
#include "solve/samples.hpp"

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
  parts["emphasis"] = to_python(report.emphasis);
  std::vector<Index> kinds;
  for (const Linearization kind : p.linearizations()) kinds.push_back(static_cast<Index>(kind));
  parts["linearization"] = kinds.empty() ? py::none() : to_python(kinds);
  return parts;
}

Report report_of(py::handle parts) {
  Report report{optional_vector(parts.attr("lam")), optional_vector(parts.attr("sigma")),
                optional_vector(parts.attr("error"))};
  if (!parts.attr("gains").is_none()) report.gains = matrix_of(parts.attr("gains"));
  if (!parts.attr("profile").is_none()) report.profile = vector_of(parts.attr("profile"));
  if (!parts.attr("missing").is_none()) report.missing = flags_of(parts.attr("missing"));
  if (!parts.attr("outliers").is_none()) report.outliers = flags_of(parts.attr("outliers"));
  if (!parts.attr("emphasis").is_none()) report.emphasis = matrix_of(parts.attr("emphasis"));
  return report;
}

/// None, or the data of a kriging fit under the names that a file gives them.
py::object kriging_to_python(const Approximant& p) {
  if (p.kriging() == nullptr) return py::none();
  const KrigingData& data = p.kriging()->data();
  const Index s = p.kriging()->rule().ambient().dimension;
  Matrix priors(4 + s * s, p.kriging()->columns());
  for (Index k = 0; k < priors.cols(); ++k) priors.col(k) = row_of_prior(data.priors[k], s);
  py::dict parts;
  parts["values"] = to_python(data.values);
  parts["unused"] = to_python(data.unused);
  parts["given"] = to_python(data.given);
  parts["profile"] = to_python(data.profile);
  parts["shares"] = to_python(data.shares);
  parts["priors"] = to_python(std::move(priors));
  return parts;
}

/// None, or the solved fields of a kriging fit under the names that a file gives them.
py::object kriged_fields_to_python(const Approximant& p) {
  if (p.kriging() == nullptr || !p.kriging()->is_solved()) return py::none();
  StoredFields stored = released([&] { return store_fields(*p.kriging()); });
  py::dict parts;
  for (auto& [name, table] : stored.tables) parts[name.c_str()] = to_python(std::move(table));
  parts["used"] = to_python(stored.used);
  return parts;
}

std::shared_ptr<const KrigingModel> model_of(const CubaturePointer& rule, py::handle kept) {
  KrigingData data{matrix_of(kept.attr("values")), flags_of(kept.attr("unused")),
                   vector_of(kept.attr("given")),  vector_of(kept.attr("profile")),
                   vector_of(kept.attr("shares")), {}};
  for (const py::handle row : kept.attr("priors"))
    data.priors.push_back(prior_of_row(vector_of(row)));
  auto model = std::make_shared<const KrigingModel>(rule, std::move(data));
  if (kept.attr("fields").is_none()) return model;
  StoredFields stored;
  for (const auto& [name, table] : kept.attr("fields").attr("tables").cast<py::dict>()) {
    if (name.cast<std::string>() == "used") {
      stored.used = flags_of(table);
    } else {
      stored.tables[name.cast<std::string>()] = matrix_of(table);
    }
  }
  return released([&] {
    return std::make_shared<const KrigingModel>(rule, model->data(),
                                                restore_fields(stored, *rule, model->data()));
  });
}

Approximant approximant_from(const Space& space, py::handle coefficients, Index parts,
                             py::handle report) {
  Fitted fitted{matrix_of(coefficients), parts};
  if (report.is_none()) return Approximant(space, std::move(fitted));
  const Report known = report_of(report);
  fitted.lambdas = known.lambdas;
  fitted.report = [known] { return Report(known); };
  if (const auto errors = optional_vector(report.attr("held_out"))) {
    fitted.held_out = [held = *errors] { return Vector(held); };
  }
  if (const py::object kept = report.attr("kriging"); !kept.is_none())
    fitted.kriging = model_of(space.plan().rule(), kept);
  std::vector<Linearization> kinds;
  for (const double kind : optional_vector(report.attr("linearization")).value_or(Vector()))
    kinds.push_back(static_cast<Linearization>(static_cast<int>(kind)));
  return Approximant(space, std::move(fitted), std::move(kinds));
}

void bind_space_class(py::module_& module) {
  py::class_<Space>(module, "Space", py::module_local())
      .def(py::init([](const SharedDomain& domain, Index degree, py::handle rule, bool by_qr) {
        const CubaturePointer given = optional_pointer<Cubature>(rule);
        return released([&] {
          return Space(domain, degree, given, by_qr ? BasisMethod::qr : BasisMethod::recurrence);
        });
      }))
      .def_static("by_axis",
                  [](const SharedDomain& domain, py::handle degrees, py::handle rule) {
                    const CubaturePointer given = optional_pointer<Cubature>(rule);
                    const AxisDegrees by_axis = axis_degrees_of(degrees);
                    return released([&] { return Space(domain, by_axis, given); });
                  })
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
      .def("is_orthonormal", [](const Space& space) { return space.plan().is_orthonormal(); })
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
      .def(py::init(&approximant_from))
      .def("space", [](const Approximant& p) { return p.space(); })
      .def("parts", &Approximant::parts)
      .def("coefficients",
           [](py::handle self) {
             const auto& p = self.cast<const Approximant&>();
             // Only a kriging fit can have work to do here.
             const Matrix& terms = p.kriging() == nullptr
                                       ? p.coefficients()
                                       : *released([&] { return &p.coefficients(); });
             return borrowed(terms.data(), terms.rows(), terms.cols(), self);
           })
      .def("stored_coefficients",
           [](py::handle self) {
             const Matrix& terms = self.cast<const Approximant&>().stored_coefficients();
             return borrowed(terms.data(), terms.rows(), terms.cols(), self);
           })
      .def("is_kriged", [](const Approximant& p) { return p.kriging() != nullptr; })
      .def("keeps_posterior",
           [](const Approximant& p) {
             return p.kriging() != nullptr && p.kriging()->keeps_posterior();
           })
      .def("select_kriged",
           [](const Approximant& p, const Array& fields) {
             std::vector<Index> chosen;
             for (const double k : vector(fields)) chosen.push_back(static_cast<Index>(k));
             return released([&] { return p.select_kriged(chosen); });
           })
      .def("kriged_fields", kriged_fields_to_python)
      .def("lambdas", [](const Approximant& p) { return to_python(p.lambdas()); })
      .def("unfitted", [](const Approximant& p) { return to_python(p.unfitted()); })
      .def("derivative", [](const Approximant& p,
                            Index axis) { return released([&] { return p.derivative(axis); }); })
      .def("laplacian",
           [](const Approximant& p) { return released([&] { return p.laplacian(); }); })
      .def("antiderivative",
           [](const Approximant& p) { return released([&] { return p.antiderivative(); }); })
      .def("roots",
           [](const Approximant& p) { return to_python(released([&] { return p.roots(); })); })
      .def("in_space",
           [](const Approximant& p, const Space& space) {
             return released(
                 [&] { return Approximant(space, {p.coefficients_in(space), p.parts()}); });
           })
      .def("report", report_to_python)
      .def("kriging", kriging_to_python)
      .def("held_out_error",
           [](const Approximant& p) {
             return to_python(*released([&] { return &p.held_out_error(); }));
           })
      .def("at_point", at_point)
      .def("evaluate",
           [](const Approximant& p, const Array& points) {
             return filled(matrix(points).cols(), p.columns(),
                           [&](MatrixRef out) { p.polynomial().evaluate(matrix(points), out); });
           })
      .def("gradient",
           [](const Approximant& p, const Array& points) {
             return to_python(released([&] { return p.gradient(matrix(points)); }));
           })
      .def("sample",
           [](const Approximant& p, const std::shared_ptr<Cubature>& rule) {
             return filled(rule->count(), p.columns(), [&](MatrixRef out) { p.sample(rule, out); });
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
      .def("standard_error", [](const Approximant& p, const Array& points, bool of_new_value) {
        return to_python(released([&] { return p.standard_error(matrix(points), of_new_value); }));
      });
}

Approximant fit_scattered(const Array& points, py::handle ambient, py::handle samples,
                          py::handle degree, const SharedOperator& op, py::handle weights,
                          bool are_areas, py::handle domain, bool robust, Index use) {
  Samples read = samples_of(samples);
  std::optional<Vector> given = optional_vector(weights);
  if (given && are_areas) given = weigh_by_precision(read, *given);
  const AxisDegrees by_axis = axis_degrees_of(degree);
  const ScatteredOptions options{by_axis.empty() ? optional_index(degree) : std::nullopt,
                                 op,
                                 std::move(given),
                                 optional_pointer<Domain>(domain),
                                 robust,
                                 static_cast<Extent>(use),
                                 ambient_of(ambient),
                                 keep_alive(points)};
  return released([&] { return fit(matrix(points), read, by_axis, options); });
}

}  // namespace

void bind_space(py::module_& module) {
  bind_space_class(module);
  bind_approximant(module);
  module.def("common_space", [](const Space& a, const Space& b) {
    return released([&] { return common_space(a, b); });
  });
  module.def("fit", fit_scattered);
}

}  // namespace hyperinterp::bindings
