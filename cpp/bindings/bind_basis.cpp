#include <array>

#include "basis/mapped.hpp"
#include "basis/product_order.hpp"
#include "convert.hpp"

namespace hyperinterp::bindings {
namespace {

py::list list_of(const std::vector<Matrix>& matrices) {
  py::list result;
  for (const Matrix& each : matrices) result.append(to_python(each));
  return result;
}

/// All that defines the basis, under the names that a file gives it.
py::dict definition_of(const OrthonormalBasis& basis) {
  constexpr std::array kFamilies{"product", "zernike", "harmonic", "recurrence", "chart", "mapped"};
  py::dict parts;
  parts["family"] = kFamilies[static_cast<std::size_t>(basis.family)];
  parts["degree"] = basis.degree();
  parts["mix"] = basis.mix.size() > 0 ? to_python(basis.mix) : py::none();
  parts["measures"] = to_python(basis.measures);
  parts["disk"] = to_python(basis.disk);
  parts["box"] = to_python(basis.box);
  parts["frame"] = basis.frame.size() > 0 ? to_python(Matrix(basis.frame.transpose())) : py::none();
  if (const MappedBasis* mapped = as_mapped(basis)) {
    parts["inner"] = std::make_shared<OrthonormalBasis>(mapped->inner());
    parts["center"] = to_python(Vector(mapped->map().center));
    parts["map"] = to_python(Matrix(mapped->map().matrix.transpose()));
  }
  if (basis.recurrence() == nullptr) return parts;
  const RecurrenceData& data = basis.recurrence()->data();
  parts["center"] = to_python(data.center);
  parts["whitening"] = to_python(data.whitening);
  parts["constant"] = data.constant;
  parts["on_sphere"] = data.on_sphere;
  parts["extended_degree"] = data.extended_degree;
  parts["steps"] = list_of(data.steps);
  parts["corrections"] = list_of(data.corrections);
  return parts;
}

auto recurrence_from(const py::dict& parts) {
  RecurrenceData data{vector_of(parts["center"]),
                      matrix_of(parts["whitening"]),
                      parts["constant"].cast<double>(),
                      parts["on_sphere"].cast<bool>(),
                      parts["extended_degree"].cast<Index>(),
                      matrices_of(parts["steps"]),
                      matrices_of(parts["corrections"])};
  return shared(OrthonormalBasis::computed(std::make_shared<Recurrence>(std::move(data)),
                                           matrix_of(parts["box"]), matrix_of(parts["mix"])));
}

}  // namespace

void bind_basis(py::module_& module) {
  py::class_<OrthonormalBasis, std::shared_ptr<OrthonormalBasis>>(module, "Basis",
                                                                  py::module_local())
      .def("definition", definition_of)
      .def("is_harmonic",
           [](const OrthonormalBasis& basis) {
             return basis.family == OrthonormalBasis::Family::harmonic;
           })
      .def("axis_degrees",
           [](const OrthonormalBasis& basis) { return to_python(basis.grading.axis_degrees); })
      .def("exponents",
           [](const OrthonormalBasis& basis) {
             const ProductOrder order = ProductOrder::of(basis.grading, basis.dimension());
             Matrix table(order.dimension(), order.size());
             order.for_each([&](Index l, const Index* exponents) {
               for (Index k = 0; k < table.rows(); ++k)
                 table(k, l) = static_cast<double>(exponents[k]);
             });
             return to_python(std::move(table));
           })
      .def("offsets",
           [](const OrthonormalBasis& basis) { return to_python(basis.grading.offsets); })
      .def("vandermonde", [](const OrthonormalBasis& basis, const Array& points) {
        return filled(basis.size(), matrix(points).cols(),
                      [&](MatrixRef out) { basis.vandermonde(matrix(points), out); });
      });
  module.def("product_basis", [](const Array& measures, Index degree, py::handle mix) {
    return shared(OrthonormalBasis::product(measures_of(measures), degree, matrix_of(mix)));
  });
  module.def("tensor_basis", [](const Array& measures, py::handle degrees, py::handle mix) {
    return shared(
        OrthonormalBasis::tensor(measures_of(measures), axis_degrees_of(degrees), matrix_of(mix)));
  });
  module.def("tensor_chart_basis", [](py::handle box, py::handle degrees) {
    return shared(OrthonormalBasis::tensor_chart(matrix_of(box), axis_degrees_of(degrees)));
  });
  module.def("zernike_basis", [](py::handle disk, Index degree, py::handle mix) {
    return shared(OrthonormalBasis::mixed_zernike(circle_of(disk), degree, matrix_of(mix)));
  });
  module.def("harmonic_basis",
             [](Index degree) { return shared(OrthonormalBasis::harmonic(degree)); });
  module.def("chart_basis", [](py::handle box, py::handle frame, Index degree) {
    return shared(OrthonormalBasis::chart(matrix_of(box), matrix_of(frame).transpose(), degree));
  });
  module.def("mapped_basis", [](const std::shared_ptr<OrthonormalBasis>& inner, const Array& center,
                                const Array& map, py::handle box, py::handle mix) {
    require(center.size() == 2 && matrix(map).rows() == 2 && matrix(map).cols() == 2,
            "the map must be one of the plane");
    return shared(mapped_basis(inner, {vector(center), matrix(map).transpose()}, matrix_of(box),
                               matrix_of(mix)));
  });
  module.def("recurrence_basis", recurrence_from);
}

}  // namespace hyperinterp::bindings
