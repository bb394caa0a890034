// Messages with numbers in them.
#pragma once

#include <string>

#include "hyperinterp/types.hpp"

namespace hyperinterp {

/// What printf would write. An Index is %td.
[[gnu::format(printf, 1, 2)]] std::string text(const char* format, ...);

/// Throws std::invalid_argument with the message.
[[noreturn]] void refuse(const std::string& message);

/// The shortest decimal that reads back as the number.
std::string shortest(double value);

/// The coordinates of a point, in square brackets.
std::string bracketed(const double* point, Index dimension);

}  // namespace hyperinterp
