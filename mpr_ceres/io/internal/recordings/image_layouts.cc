#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "mpr_ceres/io/image_file.h"
#include "mpr_ceres/io/internal/images/image_decoder.h"
#include "mpr_ceres/io/internal/recordings/folder.h"
#include "mpr_ceres/io/internal/recordings/timestamps.h"
#include "mpr_ceres/io/internal/text/file.h"
#include "mpr_ceres/io/internal/text/text.h"

namespace mpr::internal {
namespace {

using Frames = std::vector<FrameFiles>;

bool NamesDepth(const std::string& name) { return name.contains("depth"); }

bool NamesColor(const std::string& name) {
  return !NamesDepth(name) &&
         (name.contains("color") || name.contains("colour") ||
          name.contains("rgb") || name.starts_with("image") ||
          name.starts_with("img") || IsOneOf(name, {"gray", "grey"}));
}

Paths ListImages(const Path& folder) {
  Paths files = ListFolder(folder).files;
  std::erase_if(files, std::not_fn(IsImageFile));
  return files;
}

// The subfolder whose name passes `test`: one aligned with the other camera if
// there is one, or else that with the plainest name.
Path FindSubfolder(const Path& root, bool (*test)(const std::string&)) {
  const auto rank = [](const Path& folder) {
    const std::string name = LowerName(folder);
    return std::pair(
        !name.contains("aligned") || name.contains("unaligned"),
        IsOneOf(name, {"rgb", "color", "colour"}) ? 0 : name.size());
  };
  Path best;
  for (const std::string& folder : ListFolder(root).folders) {
    if (test(LowerName(folder)) &&
        (best.empty() || rank(folder) < rank(best)) &&
        !ListImages(folder).empty()) {
      best = folder;
    }
  }
  return best;
}

// The numbers in a name, which its colour and its depth file share.
std::string FrameKey(const std::string& path) {
  const std::string stem = Stem(path);
  std::string key;
  bool in_number = false;
  for (size_t i = 0; i < stem.size(); ++i) {
    if (!IsDigit(stem[i])) {
      in_number = false;
    } else if (in_number || stem[i] != '0' || !IsDigit(stem[i + 1])) {
      key.append(in_number ? "" : " ").push_back(stem[i]);
      in_number = true;
    }
  }
  return key.empty() ? stem : key;
}

void PairByTime(const Frames& colors, double max_delay, Frames* frames) {
  for (FrameFiles& frame : *frames) {
    const auto delay = [&](const FrameFiles& color) {
      return color.time.value_or(0) - frame.time.value_or(0);
    };
    auto nearest = std::partition_point(
        colors.begin(), colors.end() - 1,
        [&](const FrameFiles& color) { return delay(color) < 0; });
    if (nearest != colors.begin() && -delay(nearest[-1]) < delay(*nearest)) {
      --nearest;
    }
    if (std::abs(delay(*nearest)) > max_delay) continue;
    frame.color_path = nearest->path;
    frame.color_delay = delay(*nearest);
  }
}

void PairByName(const Frames& colors, RecordingIndex* index) {
  std::map<std::string, std::string> by_key;
  for (const FrameFiles& color : colors)
    by_key[FrameKey(color.path)] = color.path;
  bool any = false;
  for (FrameFiles& frame : index->frames) {
    const auto color = by_key.find(FrameKey(frame.path));
    if (color == by_key.end()) continue;
    frame.color_path = color->second;
    any = true;
  }
  if (any || colors.size() != index->frames.size()) return;
  for (size_t i = 0; i < colors.size(); ++i) {
    index->frames[i].color_path = colors[i].path;
  }
  index->notes.emplace_back(
      "Paired colour and depth images in order: there are equally many, but "
      "their names share no numbers.");
}

void PairColors(const Frames& colors, double max_delay, RecordingIndex* index) {
  Frames& frames = index->frames;
  if (colors.empty() || frames.empty()) return;
  const bool by_time = colors[0].time && frames[0].time;
  if (by_time) {
    PairByTime(colors, max_delay, &frames);
  } else {
    PairByName(colors, index);
  }
  const size_t alone = std::ranges::count_if(
      frames, [](const FrameFiles& frame) { return frame.color_path.empty(); });
  if (alone == 0) return;
  index->notes.push_back(Concat(
      alone, " of ", frames.size(), " depth images have no colour image ",
      by_time ? Concat("within ", max_delay, " s") : "with the same number",
      ", and are read without one."));
}

void MarkAsTum(RecordingIndex* index) {
  index->layout = "TUM";
  index->depth_scale = 5000;
}

// Whether the names give an order: they differ, and only in their numbers.
bool AreNumbered(const Frames& frames) {
  std::set<std::string> paths;
  std::set<std::string> patterns;
  for (const FrameFiles& frame : frames) {
    paths.insert(frame.path);
    patterns.insert(Parent(frame.path) / NamePattern(frame.path));
  }
  return paths.size() == frames.size() && patterns.size() == 1;
}

bool NamedEarlier(const FrameFiles& a, const FrameFiles& b) {
  const std::string first = Stem(a.path);
  const std::string second = Stem(b.path);
  const std::optional<double> from = ParseNumber(first);
  const std::optional<double> to = ParseNumber(second);
  return from && to && *from != *to ? *from < *to : NaturalLess(first, second);
}

// The rows, the times and the names each give an order, and any two of them
// outvote the third.
void SettleOrder(const Path& list, Frames* frames, RecordingIndex* index) {
  Frames by_time = *frames;
  std::stable_sort(by_time.begin(), by_time.end(), Earlier);
  const auto same = [](const FrameFiles& a, const FrameFiles& b) {
    return a.path == b.path && a.time == b.time;
  };
  by_time.erase(std::unique(by_time.begin(), by_time.end(), same),
                by_time.end());
  const bool is_numbered = AreNumbered(by_time);
  const auto odd =
      std::is_sorted_until(by_time.begin(), by_time.end(), NamedEarlier);
  const auto back =
      std::is_sorted_until(frames->begin(), frames->end(), Earlier);
  const bool names_agree = is_numbered && odd == by_time.end();
  if (!names_agree && back != frames->end() &&
      (!is_numbered ||
       std::is_sorted(frames->begin(), frames->end(), NamedEarlier))) {
    index->Warn(Concat("Ignored the times in ", list.string(),
                       ": they run backwards at ", back->path, "."));
    for (FrameFiles& frame : *frames) {
      frame.time = TimeInName(Stem(frame.path));
      frame.color_delay = 0;
    }
    if (!frames->front().time ||
        !std::is_sorted(frames->begin(), frames->end(), Earlier)) {
      ForgetTimes(frames);
    }
    return;
  }
  if (is_numbered && !names_agree) {
    index->Warn(Concat("The times in ", list.string(), " put ", odd->path,
                       " after ", odd[-1].path,
                       ", against their names. The times are followed."));
  }
  *frames = std::move(by_time);
}

Frames ListedFrames(const Path& list,
                    const std::vector<std::vector<ListedFile>>& rows,
                    size_t column, RecordingIndex* index) {
  Frames frames;
  for (const std::vector<ListedFile>& row : rows) {
    FrameFiles frame{index->root / row[column].path, row[column].time};
    if (row.size() == 2) {
      frame.color_path = index->root / row[1 - column].path;
      frame.color_delay = row[1 - column].time - row[column].time;
    }
    frames.push_back(frame);
  }
  SettleOrder(list, &frames, index);
  return frames;
}

// Association files come with either image first.
size_t DepthColumn(const Path& root, const std::vector<ListedFile>& row) {
  if (row.size() == 1) return 0;
  const bool first = NamesDepth(ToLower(row[0].path));
  if (first != NamesDepth(ToLower(row[1].path))) return first ? 0 : 1;
  try {
    ParseFile(root / row[0].path, DecodeDepth);
    return 0;
  } catch (const InputError&) {
    return 1;
  }
}

Path FindList(const Path& root) {
  Path list = FindEntry(root, {"depth.txt"});
  if (!list.empty()) return list;
  for (const std::string& file : ListFolder(root).files) {
    if (LowerName(file).contains("assoc") && Extension(file) == ".txt")
      return file;
  }
  return {};
}

// Colour and depth side by side, or depth alone.
void IndexFlatFolder(double max_color_delay, RecordingIndex* index) {
  Paths depths;
  Paths colors;
  Paths others;
  for (const std::string& file : ListImages(index->root)) {
    const std::string name = LowerName(file);
    (NamesDepth(name)   ? depths
     : NamesColor(name) ? colors
                        : others)
        .push_back(file);
  }
  if (depths.empty()) std::swap(depths, others.empty() ? colors : others);
  // Unlabelled images are the colour only if they are not a stray few.
  if (colors.empty() && 2 * others.size() > depths.size()) colors = others;
  index->layout = colors.empty() ? "depth images" : "colour and depth files";
  index->frames = PickSequence(depths, &index->notes);
  PairColors(PickSequence(colors, &index->notes), max_color_delay, index);
}

}  // namespace

RecordingIndex IndexList(const Path& list, double max_color_delay) {
  RecordingIndex index;
  index.is_camera = true;
  index.root = Parent(list);
  MarkAsTum(&index);
  const auto rows = ParseFile(list, ParseFileList);
  if (rows.empty()) {
    Fail(list.string(),
         ": it lists no images; a recording is a folder or a "
         "TUM association file");
  }
  index.frames =
      ListedFrames(list, rows, DepthColumn(index.root, rows[0]), &index);
  if (rows[0].size() == 2) return index;

  // People delete the colour images that they do not need, and keep the list.
  const Path color_list = FindEntry(index.root, {"rgb.txt", "color.txt"});
  Frames colors;
  if (!color_list.empty()) {
    colors = ListedFrames(color_list, ParseFile(color_list, ParseFileList), 0,
                          &index);
  }
  if (colors.empty() || !IsFolder(Parent(colors[0].path))) {
    const Path folder = FindSubfolder(index.root, NamesColor);
    colors = PickSequence(folder.empty() ? Paths() : ListImages(folder),
                          &index.notes);
  }
  PairColors(colors, max_color_delay, &index);
  return index;
}

RecordingIndex IndexImages(const Path& folder, double max_color_delay) {
  if (const Path list = FindList(folder); !list.empty()) {
    return IndexList(list, max_color_delay);
  }
  RecordingIndex index;
  index.is_camera = true;
  index.root = folder;
  Path depths = FindSubfolder(folder, NamesDepth);
  if (depths.empty()) {
    IndexFlatFolder(max_color_delay, &index);
    if (index.layout != "depth images" || index.frames.empty() ||
        !NamesDepth(LowerName(folder))) {
      return index;
    }
    // This is the depth folder of the recording above it.
    depths = folder;
    index.root = Parent(folder);
    const Path list = FindList(index.root);
    if (!list.empty() && LowerName(folder) == "depth") {
      return IndexList(list, max_color_delay);
    }
  } else {
    index.frames = PickSequence(ListImages(depths), &index.notes);
  }
  const Path colors = FindSubfolder(index.root, NamesColor);
  index.layout = colors.empty() ? "depth images" : "colour and depth folders";
  if (!colors.empty()) {
    PairColors(PickSequence(ListImages(colors), &index.notes), max_color_delay,
               &index);
  }
  if (LowerName(index.root).contains("freiburg")) MarkAsTum(&index);
  return index;
}

}  // namespace mpr::internal
