#include "base/dense.hpp"
#include "convert.hpp"
#include "single_point.hpp"

namespace hyperinterp::bindings {
namespace {

std::vector<Index> indices_of(py::handle array) {
  std::vector<Index> indices;
  for (const double each : vector_of(array))
    indices.push_back(each >= 0 && each < 0x1p53 ? static_cast<Index>(each) : -1);
  return indices;
}

/// The names are those that a file gives the parts.
py::dict pieces_to_python(const Evaluator& evaluator) {
  Pieces pieces = released([&] { return evaluator.pieces(); });
  py::dict parts;
  parts["atlas"] = static_cast<int>(pieces.atlas.kind);
  parts["ranges"] = to_python(transposed(pieces.atlas.box));
  parts["frame"] =
      pieces.atlas.frame.size() > 0 ? to_python(transposed(pieces.atlas.frame)) : py::none();
  const Circle& disk = pieces.atlas.disk;
  parts["disk"] = to_python(Vector(Eigen::Vector4d(disk.x, disk.y, disk.radius, disk.hole)));
  parts["cells"] = to_python(std::move(pieces.cells));
  parts["exponents"] = to_python(std::move(pieces.exponents));
  parts["coefficients"] = to_python(std::move(pieces.coefficients));
  parts["parts"] = pieces.parts;
  parts["error"] = pieces.error;
  parts["unfitted"] = to_python(pieces.unfitted);
  return parts;
}

Evaluator evaluator_of(const py::dict& parts) {
  const auto kind = parts["atlas"].cast<Index>();
  const Vector disk = vector_of(parts["disk"]);
  require(kind >= 0 && kind <= static_cast<Index>(Atlas::Kind::cube) && disk.size() == 4,
          "the atlas of the pieces is unknown");
  const Pieces pieces{{static_cast<Atlas::Kind>(kind),
                       transposed(matrix_of(parts["ranges"])),
                       transposed(matrix_of(parts["frame"])),
                       {disk[0], disk[1], disk[2], disk[3]}},
                      matrix_of(parts["cells"]),
                      matrix_of(parts["exponents"]),
                      matrix_of(parts["coefficients"]),
                      parts["parts"].cast<Index>(),
                      parts["error"].cast<double>(),
                      indices_of(parts["unfitted"])};
  return released([&] { return Evaluator(pieces); });
}

}  // namespace

void bind_evaluator(py::module_& module) {
  py::class_<Evaluator>(module, "Evaluator", py::module_local())
      .def(py::init(&evaluator_of))
      .def("pieces", pieces_to_python)
      .def("dimension", &Evaluator::dimension)
      .def("columns", &Evaluator::columns)
      .def("degree", &Evaluator::degree)
      .def("count", &Evaluator::count)
      .def("error", &Evaluator::error)
      .def("nbytes", &Evaluator::nbytes)
      .def("at_point",
           [](const Evaluator& evaluator, py::handle object, bool plain) -> py::object {
             Coordinates x;  // NOLINT(cppcoreguidelines-pro-type-member-init): read_point fills it.
             if (!read_point(object, evaluator.dimension(), plain, x)) return py::none();
             return py::float_(evaluator.at(x.data()));
           })
      .def("evaluate",
           [](const Evaluator& evaluator, const Array& points) {
             return filled(matrix(points).cols(), evaluator.columns(),
                           [&](MatrixRef out) { evaluator.evaluate(matrix(points), out); });
           })
      .def("gradient",
           [](const Evaluator& evaluator, const Array& points) {
             return to_python(released([&] { return evaluator.gradient(matrix(points)); }));
           })
      .def("to_c", [](const Evaluator& evaluator, const std::string& name, bool as_batch) {
        return released([&] { return evaluator.to_c(name, as_batch); });
      });
  module.def("compile", [](const Approximant& p, double tol) {
    return released([&] { return p.compile(tol); });
  });
}

}  // namespace hyperinterp::bindings
