#include "mpr_ceres/io/internal/recordings/folder.h"

#include <algorithm>
#include <map>

#include "mpr_ceres/io/internal/recordings/timestamps.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/text.h"

namespace mpr::internal {
namespace {

namespace fs = std::filesystem;

// Removes the digits at the front, and returns them without leading zeros.
std::string_view TakeNumber(std::string_view* text) {
  while (text->starts_with("0")) text->remove_prefix(1);
  const std::string_view number =
      text->substr(0, text->find_first_not_of("0123456789"));
  text->remove_prefix(number.size());
  return number;
}

std::string FirstNumber(const std::string& path) {
  const std::string stem = Stem(path);
  std::string_view rest = stem;
  while (!rest.empty() && !IsDigit(rest[0])) rest.remove_prefix(1);
  return std::string(TakeNumber(&rest));
}

// .jpg and .jpeg, say, are told apart; .png and .PNG are not.
Paths LargestGroup(const Paths& files, std::string (*key)(const std::string&)) {
  std::map<std::string, Paths> groups;
  for (const std::string& file : files) groups[key(file)].push_back(file);
  Paths largest;
  for (auto& [name, group] : groups) {
    if (group.size() > largest.size()) largest = std::move(group);
  }
  return largest;
}

}  // namespace

Folder ListFolder(const Path& folder) {
  Folder listing;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    const std::string name = entry->path().filename();
    if (name[0] == '.' || name == "__MACOSX") continue;
    // A broken link stays in, to be reported as an unreadable frame.
    std::error_code ignored;
    if (entry->is_directory(ignored)) {
      listing.folders.push_back(entry->path());
    } else if (!entry->is_other(ignored)) {
      listing.files.push_back(entry->path());
    }
  }
  if (error) Fail(folder.string(), ": cannot list it: ", error.message());
  std::sort(listing.files.begin(), listing.files.end(), NaturalLess);
  std::sort(listing.folders.begin(), listing.folders.end(), NaturalLess);
  return listing;
}

bool IsFolder(const Path& path) {
  std::error_code ignored;
  return fs::is_directory(path, ignored);
}

std::string LowerName(const Path& path) {
  std::error_code ignored;
  const bool is_dots = path.filename() == "." || path.filename() == "..";
  return ToLower(
      (is_dots ? fs::canonical(path, ignored) : path).filename().string());
}

Path Parent(const Path& folder) {
  if (folder.filename() == "." || folder.filename() == "..")
    return folder / "..";
  return folder.has_parent_path() ? folder.parent_path() : ".";
}

Path FindEntry(const Path& folder,
               std::initializer_list<std::string_view> names) {
  Path found;
  const auto* best = names.end();
  std::error_code error;
  for (fs::directory_iterator entry(folder, error), end; !error && entry != end;
       entry.increment(error)) {
    const auto* name = std::find(names.begin(), best, LowerName(entry->path()));
    if (name == best) continue;
    best = name;
    found = entry->path();
  }
  return found;
}

bool NaturalLess(std::string_view a, std::string_view b) {
  const bool tie_break = a < b;
  const auto lower = [](unsigned char c) {
    return c >= 'A' && c <= 'Z' ? c + 32 : c;
  };
  while (!a.empty() && !b.empty()) {
    if (IsDigit(a[0]) && IsDigit(b[0])) {
      const std::string_view m = TakeNumber(&a);
      const std::string_view n = TakeNumber(&b);
      if (m != n) return m.size() != n.size() ? m.size() < n.size() : m < n;
    } else if (lower(a[0]) != lower(b[0])) {
      return lower(a[0]) < lower(b[0]);
    } else {
      a.remove_prefix(1);
      b.remove_prefix(1);
    }
  }
  return a.empty() && b.empty() ? tie_break : a.empty();
}

std::string NamePattern(const std::string& path) {
  std::string pattern;
  for (const char c : ToLower(Stem(path))) {
    const bool in_number = !pattern.empty() && pattern.back() == '#';
    if (in_number && (IsDigit(c) || c == '.')) continue;
    pattern.push_back(IsDigit(c) ? '#' : c);
  }
  return pattern;
}

std::vector<FrameFiles> PickSequence(const Paths& files,
                                     std::vector<std::string>* notes) {
  Paths picked = LargestGroup(files, Extension);
  if (Paths alike = LargestGroup(picked, NamePattern);
      2 * alike.size() > picked.size()) {
    picked = std::move(alike);
  }
  if (picked.size() < files.size()) {
    const auto odd = std::mismatch(picked.begin(), picked.end(), files.begin());
    notes->push_back(Concat("Left out ", files.size() - picked.size(),
                            " file(s) not named like ", picked[0], ", such as ",
                            *odd.second, "."));
  }
  std::vector<FrameFiles> frames;
  for (const std::string& path : picked) {
    frames.push_back({path, TimeInName(Stem(path))});
  }
  if (!std::ranges::all_of(frames, [](const FrameFiles& frame) {
        return frame.time.has_value();
      })) {
    ForgetTimes(&frames);
  }
  const auto back = std::is_sorted_until(frames.begin(), frames.end(), Earlier);
  if (back == frames.end()) return frames;
  // A name that is only a time sorts by it, with 1.50 before 1.6.
  const std::string pattern = NamePattern(back->path);
  const bool is_counted =
      std::count(pattern.begin(), pattern.end(), '#') > 1 &&
      std::adjacent_find(frames.begin(), frames.end(),
                         [](const FrameFiles& a, const FrameFiles& b) {
                           return FirstNumber(a.path) == FirstNumber(b.path);
                         }) == frames.end();
  if (is_counted) {
    notes->push_back(
        Concat("Ignored the times in the names: they run "
               "backwards at ",
               back->path, "."));
    ForgetTimes(&frames);
  } else {
    std::stable_sort(frames.begin(), frames.end(), Earlier);
  }
  return frames;
}

bool Earlier(const FrameFiles& a, const FrameFiles& b) {
  return a.time < b.time;
}

void ForgetTimes(std::vector<FrameFiles>* frames) {
  for (FrameFiles& frame : *frames) frame.time.reset();
}

std::string Stem(const std::string& path) {
  const std::string name = Path(path).filename();
  return name.substr(0, name.size() - Extension(path).size());
}

}  // namespace mpr::internal
