# Turns the ```cpp blocks of Markdown pages into one C++ test for each page.
#
# A page's blocks are one program. Includes, and definitions that start in the
# first column with struct, class, template or int main, go to file scope; other
# lines are statements. Each block opens a scope, so it may reuse a name.
#
# A page is run if its code names a file under data/, except for a block that
# follows the line <!-- not run -->.

function located(line) {
  return "#line " FNR " \"" FILENAME "\"\n" line "\n"
}

function end_page() {
  if (closing != "") {
    tests = tests "namespace " page " {\n" definitions
    tests = tests "void Statements() {\n" statements closing "}\n"
    if (reads_samples) {
      tests = tests "TEST(DocsTest, " page ") { EXPECT_NO_THROW(Statements()); }\n"
    }
    tests = tests "}\n"
    pages_run += reads_samples
  }
  definitions = statements = closing = ""
  reads_samples = 0
}

FNR == 1 {
  end_page()
  page = FILENAME
  sub(/^\.\//, "", page)
  gsub(/[^A-Za-z0-9]/, "_", page)
}

!in_block && /^```(cpp|c\+\+)$/ {
  in_block = 1
  skipped = previous == "<!-- not run -->"
  statements = statements (skipped ? "{ if (false) {\n" : "{\n")
  closing = closing "}"
  next
}

!in_block {
  if ($0 != "") previous = $0
  next
}

/^```$/ {
  if (skipped) statements = statements "}\n"
  in_block = in_definition = 0
  previous = ""
  next
}

/"data\// { reads_samples = 1 }

/^#include/ {
  includes = includes located($0)
  next
}

/^int main\(\)/ { statements = statements "EXPECT_EQ(Main" FNR "(), 0);\n" }

/^int main\(/ {
  sub(/main/, "Main" FNR)
  in_main = in_definition = 1
}

/^(struct|class|template) / { in_definition = 1 }

in_definition {
  if (/^};?$/) {
    if (in_main) definitions = definitions "return 0;\n"
    in_main = in_definition = 0
  }
  definitions = definitions located($0)
  next
}

{ statements = statements located($0) }

END {
  end_page()
  if (!pages_run) print "#error no page has C++ to run"
  printf "#include <gtest/gtest.h>\n%s%s", includes, tests
}
