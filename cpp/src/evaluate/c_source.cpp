// An Evaluator as one C99 file. It has the same tables, and the steps of locate.cpp and
// piece_sums.cpp for one point.
#include <cmath>
#include <numeric>
#include <string_view>

#include "base/text.hpp"
#include "evaluate/piece_table.hpp"
#include "hyperinterp/ambient.hpp"
#include "hyperinterp/host.hpp"

namespace hyperinterp {
namespace {

/// The keywords of C up to C23, other names that math.h defines, and the likeliest of the rest of
/// the C library.
constexpr std::string_view kReservedInC =
    " alignas alignof asm auto bool break case char const constexpr continue default do double "
    "else enum"
    " extern false float for goto if inline int long main nullptr register restrict return short "
    "signed sizeof"
    " static static_assert struct switch thread_local true typedef typeof typeof_unqual union "
    "unsigned void"
    " volatile while NAN INFINITY HUGE_VAL double_t float_t abs cabs carg cexp cimag conj creal "
    "div exit free labs malloc printf rand signal time ";
/// The functions of C99's math.h, each of which also exists with an f or an l at its end.
constexpr std::string_view kNamesInLibm =
    " acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh erf erfc exp exp2 expm1 "
    "fabs fdim floor"
    " fma fmax fmin fmod fpclassify frexp hypot ilogb isfinite isinf isnan isnormal ldexp lgamma "
    "llrint llround log"
    " log10 log1p log2 logb lrint lround modf nan nearbyint nextafter nexttoward pow remainder "
    "remquo rint round"
    " scalbln scalbn signbit sin sinh sqrt tan tanh tgamma trunc ";
/// About the characters of one number.
constexpr Index kNumberLength = 26;

void check_c_name(const std::string& name) {
  const auto is_letter = [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
  };
  const auto is_listed = [](std::string_view list, const std::string& word) {
    return list.find(' ' + word + ' ') != std::string_view::npos;
  };
  if (name.empty() || !is_letter(name[0]) ||
      !std::ranges::all_of(name, [&](char c) { return is_letter(c) || (c >= '0' && c <= '9'); }))
    refuse(
        "the name must be a C identifier: ASCII letters, digits and underscores, with no digit "
        "first");
  const bool has_suffix = name.back() == 'f' || name.back() == 'l';
  const bool is_for_compiler =
      name.size() > 1 && name[0] == '_' && (name[1] == '_' || (name[1] >= 'A' && name[1] <= 'Z'));
  if (is_for_compiler || is_listed(kReservedInC, name) || is_listed(kNamesInLibm, name) ||
      (has_suffix && is_listed(kNamesInLibm, name.substr(0, name.size() - 1))))
    refuse("the name " + name +
           " is reserved in C, so it cannot be the identifier of this function; choose another");
}

std::string c_number(double value) { return std::isnan(value) ? "NAN" : shortest(value); }
std::string c_term(double value) {
  return value < 0 ? '(' + c_number(value) + ')' : c_number(value);
}

/// Statements that set the face and the coordinates c, and clear `inside` if there is no face.
std::string c_chart(const Atlas& atlas) {
  std::string code;
  if (atlas.is_sphere())
    code = "  inside = fabs(x[0] * x[0] + x[1] * x[1] + x[2] * x[2] - 1.0) <= " +
           c_number(Ambient::kUnitTolerance) + ";\n";
  if (atlas.kind == Atlas::Kind::box) {
    for (Index k = 0; k < atlas.axes(); ++k) code += text("  c[%td] = x[%td];\n", k, k);
  } else if (atlas.kind == Atlas::Kind::tangent_plane) {
    const auto along = [&](Index k) {
      return c_term(atlas.frame(k, 0)) + " * x[0] + " + c_term(atlas.frame(k, 1)) + " * x[1] + " +
             c_term(atlas.frame(k, 2)) + " * x[2]";
    };
    code += "  inside = inside && " + along(2) + " > 0.0;\n  c[0] = " + along(0) +
            ";\n  c[1] = " + along(1) + ";\n";
  } else if (atlas.kind == Atlas::Kind::cube) {
    code += R"(  if (inside) {
    int major = fabs(x[1]) > fabs(x[0]);
    if (fabs(x[2]) > fabs(x[major])) major = 2;
    face = 2 * major + (x[major] < 0.0);
    c[0] = x[(major + 1) % 3] / x[major];
    c[1] = x[(major + 2) % 3] / x[major];
  }
)";
  } else {
    const Circle& disk = atlas.disk;
    const std::string scale = " * " + c_number(1 / disk.radius);
    const std::string reach = c_number(atlas.box(0, 0));
    code += "  {\n    const double u = (x[0] - " + c_term(disk.x) + ')' + scale + ", v = (x[1] - " +
            c_term(disk.y) + ')' + scale + ";\n";
    code +=
        "    const double radius = sqrt(u * u + v * v);\n    const int by_v = fabs(v) > fabs(u);\n";
    code +=
        "    inside = radius >= " + c_number(disk.hole - atlas.slack(0) * atlas.side(0, 0)) + ";\n";
    code +=
        "    if (radius < " + (atlas.faces() > Atlas::kCentralFace ? reach : "1e-300") + ") {\n";
    code += text("      face = %td;\n", Atlas::kCentralFace);
    const std::string to_share = " * " + c_number(0.5 / atlas.box(0, 0));
    code += "      is_centred = 1;\n      c[0] = u" + to_share + ";\n      c[1] = v" + to_share +
            ";\n    } else {\n";
    code += "      face = 2 * by_v + ((by_v ? v : u) < 0.0);\n";
    code += "      c[0] = fmax(radius, " + reach +
            ");\n      c[1] = by_v ? u / v : v / u;\n    }\n  }\n";
  }
  return code;
}

/// An expression for the terms that are listed, by Horner's rule in t[0], ..., t[axis].
std::string c_horner(const Matrix& exponents, const std::vector<Index>& terms, Index axis) {
  if (axis < 0) return text("a[%td]", terms[0]);
  std::vector<std::vector<Index>> by_power;
  for (const Index i : terms) {
    const auto power = static_cast<std::size_t>(exponents(axis, i));
    by_power.resize(std::max(by_power.size(), power + 1));
    by_power[power].push_back(i);
  }
  std::string sum;
  for (const std::vector<Index>& some : by_power) {
    if (!sum.empty()) sum += text("%s+ t[%td] * (", axis > 0 ? "\n      " : " ", axis);
    sum += c_horner(exponents, some, axis - 1);
  }
  return sum + std::string(by_power.size() - 1, ')');
}

void append_c_array(std::string& code, const std::string& head, Index count,
                    FunctionRef<std::string(Index)> entry) {
  code += "static const " + head + "[] = {";
  for (Index i = 0; i < count; ++i) {
    if (i % kLocatedPoints == 0) check_interrupt();
    code += i % kRowTerms == 0 ? "\n  " : " ";
    code += entry(i) + ',';
  }
  code += "\n};\n\n";
}

/// In this text, @ stands for the name, and each $ for the next of some other texts.
constexpr std::string_view kFunctionInC = R"(#ifdef __cplusplus
extern "C" {
#endif

$;

$ {
  enum { axes = $, deepest = $ };
  double c[axes] = {0.0}, share[axes], t[axes];
  unsigned long long position[axes], entry = 0;
  int depth[axes] = {0}, face = 0, inside = 1, is_centred = 0, k;
  const double *a;

  /* The point's face, and its coordinates there. If centred, they are shares of the sides. */
$
  /* Its share of each side, from the nearer end. */
  for (k = 0; k < axes; ++k) {
    const double *side = @_sides + 4 * k;
    const double from_lower = is_centred ? c[k] + 0.5 : (c[k] - side[0]) * side[2];
    const double from_upper = is_centred ? c[k] - 0.5 : (c[k] - side[1]) * side[2];
    inside = inside && from_lower >= -side[3] && from_upper <= side[3];
    share[k] = !inside ? 0.0 : from_lower < 0.5 ? fmax(from_lower, 0.0) : fmin(from_upper, -1e-200);
    position[k] = (unsigned long long)(long long)floor(share[k] * (double)(1LL << deepest));
  }

  /* An entry holds a number, then a byte for each axis, and last a flag. With the flag, it leads to a
     grid of entries that halves each axis so many times. Without it, it names a piece. */
  if (inside) entry = $ULL + ((unsigned long long)face << $);
  while (entry >> 63) {
    unsigned long long place = 0;
    for (k = axes - 1; k >= 0; --k) {
      const int bits = (int)(entry >> (32 + 8 * k) & 0xff);
      depth[k] += bits;
      place = place << bits | (position[k] >> (deepest - depth[k]) & ((1ULL << bits) - 1));
    }
    entry = @_lookup[(entry & 0xffffffff) + place];
  }

  /* The piece is a polynomial in its cell's coordinates t. Piece 0 is NaN. */
  for (k = 0; k < axes; ++k) {
    const double scaled = share[k] * (double)(1LL << (entry >> (32 + 8 * k) & 0xff));
    t[k] = 2.0 * (scaled - floor(scaled)) - 1.0;
  }
  a = @_pieces + (entry & 0xffffffff) * $;
$}

#ifdef __cplusplus
}
#endif
)";

}  // namespace

std::string c_source(const PieceTable& table, const std::string& name, bool as_batch) {
  check_c_name(name);
  require(table.columns > 0, "there is no field to evaluate");
  const Atlas& atlas = table.locator.atlas();
  const Index size = table.terms * table.columns;
  const Index numbers = (table.description.cells.cols() + 1) * size;
  const Index length = (numbers + std::ssize(table.lookup.entries)) * kNumberLength;
  require_memory(static_cast<double>(length) / 4, "the C source");
  std::string code;
  code.reserve(length);
  code += text(
      "/* Written by hyperinterp. It needs only the C library's mathematics (-lm).\n\n"
      "   x has the coordinates of one point, of which there are %td. Where the fit has no piece, "
      "and at NaN, the\n"
      "   result is NaN. The measured error is %.1e of the largest value.",
      atlas.dimension(), table.description.error);
  if (as_batch)
    code +=
        text("\n   The numbers that go to out are %td", table.columns) +
        (table.description.parts == 2 ? ": the real and the imaginary part of each field in turn."
                                      : ".");
  code +=
      " */\n#include <math.h>\n\n/* For each axis: its ends, one over its length, and the share by "
      "which a point may lie beyond. */\n";
  append_c_array(code, "double " + name + "_sides", 4 * atlas.axes(), [&](Index i) {
    return c_number(std::array{atlas.box(i / 4, 0), atlas.box(i / 4, 1), 1 / atlas.side(0, i / 4),
                               atlas.slack(i / 4)}[i % 4]);
  });
  const auto hexadecimal = [](LookupEntry entry) {
    return text("0x%llx", static_cast<unsigned long long>(entry));
  };
  append_c_array(code, "unsigned long long " + name + "_lookup", std::ssize(table.lookup.entries),
                 [&](Index i) { return hexadecimal(table.lookup.entries[i]); });
  append_c_array(code, "double " + name + "_pieces", numbers,
                 [&](Index i) { return c_number(table.coefficients.data()[i]); });

  std::vector<Index> terms(table.terms);
  std::iota(terms.begin(), terms.end(), 0);
  const std::string sum = c_horner(table.description.exponents, terms, atlas.axes() - 1);
  const std::string signature = as_batch ? "void " + name + "(const double *x, double *out)"
                                         : "double " + name + "(const double *x)";
  const auto [first, second, third] = table.lookup.bits;
  const std::array<std::string, 9> parts{
      signature,
      signature,
      std::to_string(atlas.axes()),
      std::to_string(kDeepestCell),
      c_chart(atlas),
      hexadecimal(entry_of(1, table.lookup.bits) | kFinerGrid),
      std::to_string(first + second + third),
      std::to_string(size),
      as_batch ? text("  for (k = 0; k < %td; ++k, a += %td)\n    out[k] = ", table.columns,
                      table.terms) +
                     sum + ";\n"
               : "  return " + sum + ";\n"};
  std::size_t next = 0;
  for (const char c : kFunctionInC) {
    if (c == '$') {
      code += parts[next++];
    } else {
      code += c == '@' ? name : std::string(1, c);
    }
  }
  return code;
}

}  // namespace hyperinterp
