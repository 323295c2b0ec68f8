#ifndef MPR_CERES_TESTS_IO_TEST_FILES_H_
#define MPR_CERES_TESTS_IO_TEST_FILES_H_

#include <gmock/gmock.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <string>
#include <vector>

#include "mpr_ceres/base/error.h"

namespace mpr {

// Gives each test an empty folder to write files in.
class FileTest : public testing::Test {
 protected:
  void SetUp() override { ASSERT_NE(mkdtemp(folder_.data()), nullptr); }
  void TearDown() override { std::filesystem::remove_all(folder_); }

  // Creates the folders on the way.
  std::string Path(const std::string& name) const {
    const std::filesystem::path path = folder_ + "/" + name;
    std::filesystem::create_directories(path.parent_path());
    return path;
  }

  std::string Write(const std::string& name, const std::string& bytes) const {
    std::ofstream(Path(name), std::ios::binary) << bytes;
    return Path(name);
  }

  std::string Content(const std::string& name) const {
    std::ostringstream bytes;
    bytes << std::ifstream(Path(name), std::ios::binary).rdbuf();
    return bytes.str();
  }

 private:
  std::string folder_ = testing::TempDir() + "/mprXXXXXX";
};

// The message of the InputError that `work` throws, or "no error".
template <typename Work>
std::string ErrorOf(const Work& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

// The values as they lie in a binary file.
template <typename... Values>
std::string Bytes(Values... values) {
  std::string bytes;
  (bytes.append(reinterpret_cast<const char*>(&values), sizeof(values)), ...);
  return bytes;
}

inline std::string Replace(std::string text, const std::string& from,
                           const std::string& to) {
  for (size_t at = text.find(from); at != text.npos;
       at = text.find(from, at + to.size())) {
    text.replace(at, from.size(), to);
  }
  return text;
}

// The ways of saving an ASCII text that must not change its meaning.
inline std::vector<std::string> Encodings(const std::string& text) {
  std::string little;
  std::string big;
  std::string wide;
  for (const char c : text) {
    little += {c, '\0'};
    big += {'\0', c};
    wide += {c, '\0', '\0', '\0'};
  }
  return {text,
          "\xEF\xBB\xBF" + text,
          "\xFF\xFE" + little,
          "\xFE\xFF" + big,
          little,
          big,
          Bytes(uint32_t{0xFEFF}) + wide,
          Replace(text, "\n", "\r\n"),
          Replace(text, "\n", "\r"),
          Replace(text, "\n", "  \n\n"),
          text.substr(0, text.size() - 1)};
}

// The same for a table that has spaces between its numbers.
inline std::vector<std::string> TableForms(const std::string& table) {
  const std::string commas = Replace(table, ".", ",");
  const std::string quoted =
      "\"" + Replace(Replace(commas, " ", "\",\""), "\n", "\"\n\"");
  std::vector<std::string> forms = Encodings(table);
  forms.insert(forms.end(),
               {Replace(table, " ", "\t"), Replace(table, " ", ","),
                Replace(table, " ", " , "), Replace(table, " ", ";"), commas,
                Replace(commas, " ", ";"), Replace(commas, " ", "\t"),
                quoted.substr(0, quoted.size() - 1),
                Replace(Replace(table, " ", ","), "\n", ",\n,,,\n"),
                Replace(table, "-", "\xE2\x88\x92"),
                Replace(table, "\n", " # note\n// more\n% more\n"),
                "Survey of room 12: caf\xE9\n" + table});
  return forms;
}

}  // namespace mpr

#endif  // MPR_CERES_TESTS_IO_TEST_FILES_H_
