#include "reading/angles.hpp"

#include <charconv>
#include <cmath>
#include <cstdlib>
#include <string>

namespace noisyeq::reading {
namespace {

constexpr double kPi = 3.141592653589793;
constexpr std::size_t kLongestNumber = 60;

// Correctly rounded, as in Python.
bool convert(std::string_view number, double& value) {
#ifdef __cpp_lib_to_chars
  return std::from_chars(number.data(), number.data() + number.size(), value).ec == std::errc();
#else
  const std::string copy(number);
  char* end;
  value = std::strtod(copy.c_str(), &end);
  return *end == 0;  // not so in a locale with a decimal comma
#endif
}

class Parser {
 public:
  Parser(std::string_view text, bool has_pi) : text_(text), has_pi_(has_pi) {}

  bool take(char symbol) {
    skip_blanks();
    return take_here(symbol);
  }

  bool is_done() const { return position_ == text_.size(); }

  bool product(double& total) {
    bool is_integer;
    if (!factor(total, is_integer)) return false;
    for (bool divides; (divides = take('/')) || take('*');) {
      double value;
      bool is_next_integer;
      // Arithmetic on two integers is exact, and their division may need a warning.
      if (!factor(value, is_next_integer) || (is_integer && is_next_integer)) return false;
      total = divides ? total / value : total * value;
      is_integer = false;
      if (!std::isfinite(total)) return false;
    }
    return true;
  }

 private:
  char next() const { return is_done() ? 0 : text_[position_]; }

  void skip_blanks() {
    while (next() == ' ') ++position_;
  }

  bool take_here(char symbol) {
    if (next() != symbol) return false;
    ++position_;
    return true;
  }

  bool take_digits() {
    const std::size_t start = position_;
    while (next() >= '0' && next() <= '9') ++position_;
    return position_ > start;
  }

  bool factor(double& value, bool& is_integer) {
    const bool is_negative = take('-');
    skip_blanks();
    is_integer = false;
    if (has_pi_ && text_.substr(position_, 2) == "pi") {
      position_ += 2;
      value = kPi;
    } else if (!number(value, is_integer)) {
      return false;
    }
    if (is_negative) value = -value;
    return true;
  }

  bool number(double& value, bool& is_integer) {
    const std::size_t start = position_;
    if (!take_digits()) return false;
    const std::size_t end_of_integer = position_;
    if (take_here('.')) take_digits();
    if (take_here('e') || take_here('E')) {
      if (!take_here('-')) take_here('+');
      if (!take_digits()) return false;
    }
    is_integer = position_ == end_of_integer;
    const std::size_t length = position_ - start;
    return length <= kLongestNumber && convert(text_.substr(start, length), value) && std::isfinite(value);
  }

  std::string_view text_;
  bool has_pi_;
  std::size_t position_ = 0;
};

}  // namespace

bool read_angles(std::string_view text, std::size_t count, bool has_pi, std::vector<double>& angles) {
  const std::size_t before = angles.size();
  Parser parser(text, has_pi);
  bool is_read = true;
  for (std::size_t k = 0; k < count && is_read; ++k)
    is_read = parser.product(angles.emplace_back()) && parser.take(k + 1 < count ? ',' : ')');
  if (is_read && parser.is_done()) return true;
  angles.resize(before);
  return false;
}

}  // namespace noisyeq::reading
