// Reads runs of gate calls that are like ones that Python has read. It knows no names by itself, and
// stops before anything else; the scanner reads that, and teaches it through qasm/fast/repeats.py.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace noisyeq::reading {

// `kind` and `group` are the numbers of circuit/recorder.py.
struct Callee {
  int kind;
  std::size_t width;
  std::int64_t size;  // with defined gates written out
  std::vector<double> angles;
};

struct Operands {
  int group;
  std::size_t width;
};

struct Cursor {
  std::size_t position;
  int line;
};

struct Run {
  std::vector<int> kinds, groups, lines;
  std::vector<double> angles;
  std::int64_t size = 0;
};

class CallReader {
 public:
  // Learns a gate with its modifiers and angles, as written.
  void learn_callee(std::string text, Callee callee) { callees_[std::move(text)] = std::move(callee); }
  // Learns a name that takes any angles, as many as the example has.
  void learn_family(std::string name, Callee example) { families_[std::move(name)] = std::move(example); }
  void learn_operands(std::string text, Operands operands) { operands_[std::move(text)] = operands; }
  // Learns a line that begins with '#', and stands for one instruction.
  void learn_pragma(std::string text, int kind, int group) { pragmas_[std::move(text)] = {kind, group}; }
  // Forgets all but the operands, which never change their meaning.
  void forget();

  // Reads a run from ASCII text without comments. It also stops once the run has the size `most`.
  Run read(std::string_view text, Cursor& cursor, std::int64_t most, bool has_pi);

 private:
  template <class Entry>
  using Table = std::unordered_map<std::string, Entry>;

  template <class Entry>
  const Entry* find(const Table<Entry>& table, std::string_view text);

  // Each gives the length of the statement that the text begins with, or 0 and leaves the run as it was.
  std::size_t read_call(std::string_view text, bool has_pi, Run& run);
  std::size_t read_pragma(std::string_view text, Run& run);
  const Callee* read_callee(std::string_view text, bool has_pi, std::vector<double>& angles);

  Table<Callee> callees_, families_;
  Table<Operands> operands_;
  Table<std::pair<int, int>> pragmas_;
  std::string key_;  // reused, so that a lookup allocates nothing
};

}  // namespace noisyeq::reading
