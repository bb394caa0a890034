#include "kriging/stored.hpp"

#include <deque>

#include "base/arithmetic.hpp"
#include "kriging/field.hpp"

namespace hyperinterp {
namespace {

constexpr const char* kDamaged = "the stored fields of the kriging fit are inconsistent";
/// This is added to the form of a field that has a polynomial of its own.
constexpr Index kOwnForms = 3;

/// The numbers in one record of each table, for s coordinates and N nodes.
std::map<std::string, Index> record_sizes(Index s, Index nodes) {
  return {{"fields", 4},
          {"errors", nodes},
          {"field_variances", nodes},
          {"noise_variances", nodes},
          {"layers", 2},
          {"layer_priors", 4 + s * s},
          {"partitions", 2},
          {"maps", s + s * s},
          {"patches", 2 * s + 3},
          {"centres", s},
          {"terms", 1},
          {"balls", s + 1}};
}

class TableWriter {
 public:
  void add(const char* table, const double* numbers, Index count) {
    std::vector<double>& to = tables_[table];
    to.insert(to.end(), numbers, numbers + count);
  }
  void add(const char* table, std::initializer_list<double> numbers) {
    add(table, numbers.begin(), std::ssize(numbers));
  }
  void add(const char* table, const Matrix& numbers) { add(table, numbers.data(), numbers.size()); }

  void add_map(const Whitening& whitening) {
    add("maps", whitening.origin);
    add("maps", transposed(whitening.metric));
  }

  void add_partition(const Centres& centres) {
    const Index s = centres.whitening.dimension();
    add("partitions", {to_double(centres.patches.size()),
                       centres.smoothness == kInfinity ? 0.0 : centres.smoothness});
    add_map(centres.whitening);
    for (Index i = 0; i < centres.patches.size(); ++i) {
      const Patch& patch = centres.patches[i];
      add("patches", patch.box.lower.data(), s);
      add("patches", patch.box.upper.data(), s);
      add("patches", {patch.margin, to_double(patch.child), to_double(centres.rows[i].rows())});
      add("centres", transposed(centres.rows[i]));
    }
  }

  void add_polynomial(const HoldingPolynomial& own) {
    const OrthonormalBasis& basis = *own.basis;
    add("terms", {to_double(basis.degree()), to_double(basis.box.rows())});
    add("terms", basis.box);
    add("terms", transposed(basis.frame));
    add("terms", own.coefficients);
  }

  [[nodiscard]] std::map<std::string, Matrix> finish(Index s, Index nodes) {
    std::map<std::string, Matrix> result;
    for (const auto& [name, size] : record_sizes(s, nodes)) {
      const std::vector<double> numbers = std::move(tables_[name]);
      result[name] = Eigen::Map<const Matrix>(numbers.data(), size, std::ssize(numbers) / size);
    }
    return result;
  }

 private:
  std::map<std::string, std::vector<double>> tables_;
};

/// Hands out the records of each table in turn.
class TableReader {
 public:
  TableReader(const std::map<std::string, Matrix>& tables, Index s, Index nodes)
      : tables_(tables), s_(s) {
    for (const auto& [name, size] : record_sizes(s, nodes)) {
      const auto table = tables.find(name);
      require(
          table != tables.end() && table->second.rows() == size && !std::isnan(peak(table->second)),
          kDamaged);
    }
  }

  ConstMatrixRef next(const char* name, Index count = 1) {
    const Matrix& table = tables_.at(name);
    Index& first = read_[name];
    require(count <= table.cols() - first, kDamaged);
    return table.middleCols(std::exchange(first, first + count), count);
  }

  static Index whole_number(double number, Index least, Index most) {
    require(number >= to_double(least) && number <= to_double(most) && number == std::floor(number),
            kDamaged);
    return static_cast<Index>(number);
  }
  /// A number of records that are still to come in a table.
  Index count_of(double number, const char* name, Index least) {
    return whole_number(number, least, tables_.at(name).cols() - read_[name]);
  }

  Whitening next_map() {
    const Vector numbers = next("maps");
    return {transposed(Eigen::Map<const Matrix>(&numbers[s_], s_, s_)), numbers.head(s_)};
  }

  std::shared_ptr<const Centres> next_partition() {
    const Vector head = next("partitions");
    const double smoothness = head[1] == 0 ? kInfinity : head[1];
    Prior{.smoothness = smoothness}.check(s_);
    Whitening whitening = next_map();
    std::vector<Patch> patches(count_of(head[0], "patches", 1));
    std::vector<Matrix> rows;
    for (Patch& patch : patches) {
      const Vector numbers = next("patches");
      patch = {Bounds::at(numbers.data(), s_), numbers[2 * s_],
               whole_number(numbers[2 * s_ + 1], 0,
                            std::ssize(patches) - 2 + (patches.size() == 1 ? 1 : 0))};
      std::copy_n(&numbers[s_], s_, patch.box.upper.begin());
      const Index count = count_of(numbers[2 * s_ + 2], "centres", 0);
      require(count % kGroup == 0 && (count == 0) == (patch.child > 0), kDamaged);
      rows.push_back(transposed(next("centres", count)));
    }
    Patches tree(std::move(patches));
    require(tree.is_tiling(), kDamaged);
    return std::make_shared<const Centres>(
        Centres{std::move(whitening), smoothness, std::move(tree), std::move(rows)});
  }

  Expansion next_expansion(std::shared_ptr<const Centres> centres) {
    std::vector<Vector> terms;
    for (const Matrix& rows : centres->rows)
      terms.emplace_back(transposed(next("terms", rows.rows() == 0 ? 0 : rows.rows() + 1)));
    return {std::move(centres), std::move(terms)};
  }

  HoldingPolynomial next_polynomial(const Ambient& ambient) {
    const Matrix head = next("terms", 2);
    const Index degree = count_of(head(0), "terms", 0);
    const Index axes = whole_number(head(1), 0, s_);
    require(ambient.is_sphere() ? axes == 0 || axes == 2 : axes == s_, kDamaged);
    const double size =
        axes == 0 ? ambient.polynomials(degree) : Ambient::space(axes).polynomials(degree);
    const Index count = count_of(std::round(size), "terms", 1);
    const auto next_matrix = [&](Index rows, Index cols) {
      return Matrix(Matrix(next("terms", rows * cols)).reshaped(rows, cols));
    };
    Matrix box = next_matrix(axes, 2);
    Matrix frame = ambient.is_sphere() && axes > 0 ? transposed(next_matrix(3, 3)) : Matrix();
    return {axes == 0 ? OrthonormalBasis::harmonic(degree)
                      : OrthonormalBasis::chart(std::move(box), std::move(frame), degree),
            next_matrix(count, 1)};
  }

  [[nodiscard]] bool is_finished() {
    return std::ranges::all_of(
        tables_, [&](const auto& table) { return read_[table.first] == table.second.cols(); });
  }

 private:
  const std::map<std::string, Matrix>& tables_;
  Index s_;
  std::map<std::string, Index> read_;
};

}  // namespace

Vector row_of_prior(const Prior& prior, Index dimension) {
  Vector row(4 + dimension * dimension);
  std::ranges::copy(std::array{prior.smoothness, prior.range, prior.amplitude, prior.noise},
                    row.begin());
  const Matrix by_rows = prior.anisotropy.size() > 0 ? transposed(prior.anisotropy)
                                                     : Matrix::Identity(dimension, dimension);
  std::copy_n(by_rows.data(), by_rows.size(), &row[4]);
  return row;
}

Prior prior_of_row(const ConstVectorRef& row) {
  const auto s = static_cast<Index>(std::sqrt(to_double(std::max<Index>(row.size() - 4, 0))));
  require(row.size() == 4 + s * s, "a prior is four numbers and a square matrix");
  return {row[0], row[1], row[2], row[3],
          transposed(Eigen::Map<const Matrix>(row.data() + 4, s, s))};
}

StoredFields store_fields(const KrigingModel& model) {
  const Index s = model.rule().ambient().dimension;
  TableWriter writer;
  std::map<const Centres*, Index> partitions;
  std::vector<const Observations*> observations;
  const auto add_layer = [&](const Layer& layer, Index balls) {
    const auto [place, is_new] =
        partitions.emplace(layer.mean.centres.get(), std::ssize(partitions));
    if (is_new) writer.add_partition(*layer.mean.centres);
    writer.add("layers", {to_double(place->second), to_double(balls)});
    Vector prior = row_of_prior(layer.posterior->prior(), s);
    if (std::isinf(prior[0])) prior[0] = 0.0;
    writer.add("layer_priors", prior);
    for (const Vector& terms : layer.mean.terms) writer.add("terms", terms.data(), terms.size());
    observations.push_back(&layer.posterior->observations());
  };
  for (Index k = 0; k < model.columns(); ++k) {
    const KrigedField& field = model.field(k);
    const Index form = static_cast<Index>(field.form) + (field.own.basis ? kOwnForms : 0);
    writer.add("fields", {to_double(form), to_double(std::ssize(field.features)),
                          1 / field.prior_weight, field.inflation});
    writer.add("errors", field.left_out.errors);
    writer.add("field_variances", field.left_out.field_variances);
    writer.add("noise_variances", field.left_out.noise_variances);
    add_layer(field.base, 0);
    for (const Feature& feature : field.features) {
      add_layer(feature, feature.zone.balls().cols());
      writer.add_map(feature.zone.whitening());
      writer.add("balls", feature.zone.balls());
    }
    if (field.own.basis) writer.add_polynomial(field.own);
  }
  StoredFields stored{writer.finish(s, model.rule().count()),
                      Flags::Zero(model.rule().count(), std::ssize(observations))};
  for (Index i = 0; i < stored.used.cols(); ++i) {
    for (const Index node : observations[i]->nodes) stored.used(node, i) = true;
  }
  return stored;
}

std::vector<FieldPointer> restore_fields(const StoredFields& stored, const Cubature& rule,
                                         const KrigingData& data) {
  const Index s = rule.ambient().dimension;
  TableReader reader(stored.tables, s, rule.count());
  require(
      stored.used.rows() == rule.count() && stored.used.cols() == stored.tables.at("layers").cols(),
      kDamaged);
  const Index partitions = stored.tables.at("partitions").cols();
  const Index bases = std::min(partitions, data.values.cols());
  // Layers that share their centres share their posterior too.
  std::vector<Layer> shared;
  Index layers = 0;
  const auto next_layer = [&](Index column, Index& balls) -> Layer {
    const Vector head = reader.next("layers");
    const Index partition = TableReader::whole_number(head[0], 0, std::ssize(shared));
    Prior prior = prior_of_row(Vector(reader.next("layer_priors")));
    if (prior.smoothness == 0) prior.smoothness = kInfinity;
    prior.check(s);
    if (partition == std::ssize(shared)) {
      const auto nodes =
          indices_where(rule.count(), [&](Index j) { return stored.used(j, layers); });
      require(!nodes.empty(), kDamaged);
      shared.push_back({std::make_shared<const Posterior>(
                            Observations::at(rule, data, column, nodes), std::move(prior),
                            head[1] == 0 && may_keep_factors(bases, rule.count())),
                        {reader.next_partition(), {}}});
    }
    ++layers;
    balls = reader.count_of(head[1], "balls", 0);
    return {shared[partition].posterior, reader.next_expansion(shared[partition].mean.centres)};
  };

  std::vector<FieldPointer> fields;
  for (Index k = 0; k < data.values.cols(); ++k) {
    const Vector head = reader.next("fields");
    Index balls = 0;
    KrigedField field{next_layer(k, balls)};
    const Index form = TableReader::whole_number(head[0], 0, kOwnForms + 2);
    require(form != kOwnForms, kDamaged);
    field.form = static_cast<Form>(form % kOwnForms);
    for (Index i = reader.count_of(head[1], "layers", 0); i > 0; --i) {
      Layer layer = next_layer(k, balls);
      Whitening whitening = reader.next_map();
      const Matrix found = reader.next("balls", balls);
      require(balls > 0 && found.row(s).minCoeff() > 0, kDamaged);
      field.features.push_back({std::move(layer), Zone(std::move(whitening), found)});
    }
    if (form > kOwnForms) field.own = reader.next_polynomial(rule.ambient());
    field.left_out = {reader.next("errors"), reader.next("field_variances"),
                      reader.next("noise_variances")};
    require(head[2] >= 0 && head[3] > 0 && field.left_out.field_variances.minCoeff() >= 0 &&
                field.left_out.noise_variances.minCoeff() >= 0 && field.count() > 0,
            kDamaged);
    field.inflation = head[3];
    if (head[2] > 0) {
      field.prior_weight = 1 / head[2];
      field.local_scale = std::make_shared<const LocalScale>(field.base.mean.centres->whitening,
                                                             rule.points(), field.left_out);
    }
    fields.push_back(std::make_shared<const KrigedField>(std::move(field)));
  }
  require(reader.is_finished(), kDamaged);
  return fields;
}

}  // namespace hyperinterp
