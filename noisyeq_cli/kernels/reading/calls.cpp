#include "reading/calls.hpp"

#include "reading/angles.hpp"

namespace noisyeq::reading {
namespace {

constexpr std::size_t kNone = std::string_view::npos;

bool is_blank(char c) { return c == ' ' || c == '\t'; }

bool is_in_name(char c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '_';
}

struct Call {
  std::string_view callee, operands;
};

// Cuts a statement on one line where CALL of qasm/fast/calls.py would: behind the last bracket, or else
// behind the name that follows the last modifier. A wrong cut gives parts that were never learnt.
bool cut(std::string_view text, Call& call) {
  std::size_t name = 0, bracket_end = 0, end = 0;
  for (; end < text.size() && text[end] != ';'; ++end) {
    const char c = text[end];
    if (c == '\n' || c == '{' || c == '}') return false;
    if (c == '@') name = end + 1;
    if (c == ')') bracket_end = end + 1;
  }
  if (end == text.size()) return false;
  std::size_t middle = bracket_end;
  if (middle <= name) {
    for (middle = name; is_blank(text[middle]);) ++middle;
    while (is_in_name(text[middle])) ++middle;
  }
  call = {text.substr(0, middle), text.substr(middle, end - middle)};
  return true;
}

}  // namespace

void CallReader::forget() {
  callees_ = Table<Callee>();
  families_ = Table<Callee>();
  pragmas_ = Table<std::pair<int, int>>();
}

template <class Entry>
const Entry* CallReader::find(const Table<Entry>& table, std::string_view text) {
  const auto found = table.find(key_.assign(text));
  return found == table.end() ? nullptr : &found->second;
}

const Callee* CallReader::read_callee(std::string_view text, bool has_pi, std::vector<double>& angles) {
  if (const std::size_t bracket = text.find('('); bracket != kNone) {
    const Callee* family = find(families_, text.substr(0, bracket));
    if (family && read_angles(text.substr(bracket + 1), family->angles.size(), has_pi, angles)) return family;
  }
  const Callee* callee = find(callees_, text);
  if (callee) angles.insert(angles.end(), callee->angles.begin(), callee->angles.end());
  return callee;
}

std::size_t CallReader::read_call(std::string_view text, bool has_pi, Run& run) {
  Call call;
  const Operands* operands = cut(text, call) ? find(operands_, call.operands) : nullptr;
  if (!operands) return 0;
  const std::size_t angles_before = run.angles.size();
  const Callee* callee = read_callee(call.callee, has_pi, run.angles);
  if (!callee || callee->width != operands->width) {
    run.angles.resize(angles_before);
    return 0;
  }
  run.kinds.push_back(callee->kind);
  run.groups.push_back(operands->group);
  run.size += callee->size;
  return call.callee.size() + call.operands.size() + 1;
}

std::size_t CallReader::read_pragma(std::string_view text, Run& run) {
  const std::string_view line = text.substr(0, text.find('\n'));
  const auto* found = find(pragmas_, line);
  if (!found) return 0;
  run.kinds.push_back(found->first);
  run.groups.push_back(found->second);
  run.size += 1;
  return line.size();
}

Run CallReader::read(std::string_view text, Cursor& cursor, std::int64_t most, bool has_pi) {
  Run run;
  while (run.size < most) {
    auto [start, line] = cursor;
    for (; start < text.size() && (is_blank(text[start]) || text[start] == '\n'); ++start)
      line += text[start] == '\n';
    if (start >= text.size()) break;
    const std::string_view rest = text.substr(start);
    const std::size_t length = rest[0] == '#' ? read_pragma(rest, run) : read_call(rest, has_pi, run);
    if (length == 0) break;
    run.lines.push_back(line);
    cursor = {start + length, line};
  }
  return run;
}

}  // namespace noisyeq::reading
