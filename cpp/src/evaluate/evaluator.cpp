#include "hyperinterp/evaluator.hpp"

#include <cmath>

#include "base/constants.hpp"
#include "base/dense.hpp"
#include "evaluate/piece_table.hpp"

namespace hyperinterp {
namespace {

constexpr const char* kBadPieces = "the pieces of the evaluator are inconsistent";

std::vector<AtlasCell> read_cells(const Matrix& numbers, const Atlas& atlas) {
  require(numbers.rows() == 1 + 2 * atlas.axes(), kBadPieces);
  const auto below = [](double number, Index end) {
    require(number >= 0 && number < to_double(end) && number == std::floor(number), kBadPieces);
    return static_cast<Index>(number);
  };
  std::vector<AtlasCell> cells(numbers.cols());
  for (Index i = 0; i < numbers.cols(); ++i) {
    cells[i].face = below(numbers(0, i), atlas.faces());
    for (Index k = 0; k < atlas.axes(); ++k) {
      cells[i].depth[k] = below(numbers(1 + 2 * k, i), kDeepestCell + 1);
      cells[i].index[k] = below(numbers(2 + 2 * k, i), Index{1} << cells[i].depth[k]);
    }
  }
  return cells;
}

Index degree_of_terms(const Matrix& exponents, Index axes) {
  for (const Index degree : kPieceDegrees) {
    if (!is_piece_degree(axes, degree)) continue;
    const Matrix own = piece_exponents(axes, degree);
    if (exponents.rows() == axes && exponents.cols() == own.cols() && exponents == own)
      return degree;
  }
  throw std::invalid_argument(kBadPieces);
}

/// Calls work(first, count) for each block of points, on all the threads.
template <class Work>
void for_point_blocks(Index count, const Work& work) {
  parallel_ranges(count, kKeyTaskPoints, [&](Index begin, Index end) {
    for (Index first = begin; first < end; first += kLocatedPoints)
      work(first, std::min(kLocatedPoints, end - first));
  });
}

}  // namespace

Matrix piece_exponents(Index axes, Index degree) {
  using Powers = std::array<Index, kMostAxes>;
  using Factors = std::array<Powers, kRowTerms>;
  std::vector<Factors> sets{{{{0}, {1}, {2}, {3}}}};
  if (axes == 2) sets = {{{{0, 0}, {1, 0}, {0, 1}, {1, 1}}}};
  if (axes == 3)
    sets = {{{{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}}},
            {{{1, 1, 0}, {1, 0, 1}, {0, 1, 1}, {1, 1, 1}}}};
  const Index step = axes == 1 ? 4 : 2;
  std::vector<double> all;
  Index order = degree / step;
  for (const Factors& factors : sets) {
    for (Index c = axes > 2 ? order : 0; c >= 0; --c) {
      for (Index b = axes > 1 ? order - c : 0; b >= 0; --b) {
        for (Index a = order - c - b; a >= 0; --a) {
          const Powers row{a, b, c};
          for (Index i = 0; i < kRowTerms * axes; ++i)
            all.push_back(to_double(step * row[i % axes] + factors[i / axes][i % axes]));
        }
      }
    }
    --order;
  }
  return Eigen::Map<const Matrix>(all.data(), axes, std::ssize(all) / axes);
}

Evaluator::Evaluator(const Pieces& pieces) {
  Locator locator(pieces.atlas);
  const Atlas& atlas = pieces.atlas;
  const Index degree = degree_of_terms(pieces.exponents, atlas.axes());
  const Index terms = pieces.exponents.cols();
  const Index size = pieces.coefficients.rows();
  const Index count = pieces.cells.cols();
  require((pieces.parts == 1 || pieces.parts == 2) && size % (terms * pieces.parts) == 0 &&
              pieces.coefficients.cols() == count && !std::isnan(peak(pieces.coefficients)) &&
              pieces.error >= 0,
          kBadPieces);
  Buffer coefficients((count + 1) * size);
  constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
  std::fill_n(coefficients.data(), size, kNan);
  std::copy_n(pieces.coefficients.data(), count * size, coefficients.data() + size);
  const Index field_size = terms * pieces.parts;
  for (const Index field : pieces.unfitted) {
    require(field >= 0 && field < size / field_size, kBadPieces);
    for (Index i = 1; i <= count; ++i)
      std::fill_n(coefficients.data() + i * size + field * field_size, field_size, kNan);
  }
  table_ = std::make_shared<const PieceTable>(PieceTable{
      std::move(locator),
      make_lookup(read_cells(pieces.cells, atlas), atlas.faces(), atlas.axes()),
      degree,
      terms,
      size / terms,
      std::move(coefficients),
      {atlas, pieces.cells, pieces.exponents, {}, pieces.parts, pieces.error, pieces.unfitted}});
}

Index Evaluator::dimension() const { return table_->locator.atlas().dimension(); }
Index Evaluator::columns() const { return table_->columns; }
Index Evaluator::degree() const { return table_->degree; }
Index Evaluator::count() const { return table_->description.cells.cols(); }
double Evaluator::error() const { return table_->description.error; }

Index Evaluator::nbytes() const {
  return static_cast<Index>(sizeof(double)) *
         ((count() + 1) * table_->terms * columns() + std::ssize(table_->lookup.entries));
}

Pieces Evaluator::pieces() const {
  Pieces result = table_->description;
  const Index size = table_->terms * columns();
  result.coefficients = Eigen::Map<const Matrix>(table_->coefficients.data() + size, size, count());
  const Index field_size = table_->terms * result.parts;
  for (const Index field : result.unfitted)
    result.coefficients.middleRows(field * field_size, field_size).setZero();
  return result;
}

void Evaluator::evaluate(const ConstMatrixRef& points, MatrixRef out) const {
  require(points.rows() == dimension() && out.rows() == points.cols() && out.cols() == columns(),
          "the points or the output have the wrong shape");
  for_point_blocks(points.cols(), [&](Index first, Index some) {
    sum_pieces(*table_, points.col(first).data(), points.outerStride(), some, columns(),
               out.data() + first, out.outerStride());
  });
}

Matrix Evaluator::operator()(const ConstMatrixRef& points) const {
  Matrix values(points.cols(), columns());
  evaluate(points, values);
  return values;
}

double Evaluator::at(const double* point) const {
  require(columns() > 0, "there is no field to evaluate");
  double value = 0.0;
  sum_pieces(*table_, point, 0, 1, 1, &value, 0);
  return value;
}

Matrix Evaluator::gradient(const ConstMatrixRef& points) const {
  require(points.rows() == dimension(), "the points have the wrong number of coordinates");
  Matrix slopes(points.size(), columns());
  for_point_blocks(points.cols(), [&](Index first, Index some) {
    differentiate_pieces(*table_, points.col(first).data(), points.outerStride(), some,
                         slopes.data() + first * dimension(), slopes.rows());
  });
  return slopes;
}

std::string Evaluator::to_c(const std::string& name, bool as_batch) const {
  return c_source(*table_, name, as_batch || columns() != 1);
}

}  // namespace hyperinterp
