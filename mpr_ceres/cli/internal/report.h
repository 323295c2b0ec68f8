#ifndef MPR_CERES_CLI_INTERNAL_REPORT_H_
#define MPR_CERES_CLI_INTERNAL_REPORT_H_

#include <cstdint>
#include <string>
#include <utility>
#include <variant>
#include <vector>

// Everything that the command line prints.
namespace mpr::internal {

// A result as named values, which are shown to people or, with --json, as one
// JSON object.
class Report {
 public:
  using Numbers = std::vector<double>;
  using Matrix = std::vector<Numbers>;
  // Text that is JSON already.
  struct Json {
    std::string text;
  };
  using Value =
      std::variant<std::monostate, bool, int64_t, double, std::string, Numbers,
                   Matrix, std::vector<std::string>, std::vector<Report>, Json>;
  struct Entry {
    std::string name;
    Value value;
    bool json_only;
  };

  void Add(const std::string& name, Value value);
  void AddCount(const std::string& name, int64_t count) { Add(name, count); }
  // For what would clutter a terminal.
  void AddDetail(const std::string& name, Value value);

  const std::vector<Entry>& entries() const { return entries_; }

  std::string ToJson() const;
  // To standard output.
  void Print() const;

 private:
  std::vector<Entry> entries_;
};

bool JsonIsWanted();
bool IsQuiet();

// To standard output. Throws InputError if it cannot be written.
void Print(const std::string& text);

// A line on standard error. --quiet silences notes.
void Say(const std::string& line);
void Note(const std::string& line);
void Warn(const std::string& line);

// Shows `line` on a terminal until the next message or call replaces it.
void ShowTransient(const std::string& line);

}  // namespace mpr::internal

#endif  // MPR_CERES_CLI_INTERNAL_REPORT_H_
