#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "tests/client/files/read_text.h"

namespace roost::files {
namespace {

using testing::StartsWith;

TEST(Gzip, IsKnownByItsBytesAndTheFormatByTheNameBeforeGz) {
  for (const char* const path : {"a.csv.gz", "A.CSV.GZ", "a.csv"}) {
    EXPECT_EQ(outcome(path, gzipped("k,v\n\xE9,1\n")), "<é|1>");
  }
  EXPECT_EQ(outcome("a.csv.gz", "k,v\na,1\n"), "<a|1>");
  EXPECT_EQ(outcome("-", gzipped(R"({"key":"a","value":"1"})")), "<a|1>");
}

TEST(Gzip, ReadsEveryStreamOfAJoinedFile) {
  const std::string joined = gzipped("a\nb") + gzipped("") + gzipped("c\n") + std::string(9, '\0');
  EXPECT_EQ(outcome("-", joined, {}, 1), "<a|><bc|>");
}

TEST(Gzip, RefusesAFileThatIsCutAnywhere) {
  const std::string whole = gzipped("one\ntwo\nthree\n");
  for (std::size_t size = 2; size < whole.size(); ++size) {
    EXPECT_THAT(outcome("-", whole.substr(0, size)), StartsWith("0: the gzip data is cut short"));
  }
}

TEST(Gzip, RefusesDamageThatShowsOnlyAtTheEnd) {
  const std::string whole = gzipped(repeated("{\"k\":1}\n", 20'000));
  std::string damaged = whole;
  damaged[damaged.size() - 8] ^= 1;  // In the checksum.
  for (const Format format : {Format::kLines, Format::kJsonLines}) {
    const Flags flags{.format = format};
    EXPECT_THAT(outcome("-", damaged, flags), StartsWith("0: the gzip data is damaged"));
    EXPECT_THAT(outcome("-", whole + "more", flags), StartsWith("0: the gzip data is followed"));
  }
}

TEST(Gzip, NamesABinaryFormatInside) {
  EXPECT_THAT(outcome("-", gzipped("PK\x03\x04")), StartsWith("0: the file is a spreadsheet"));
  EXPECT_THAT(outcome("-", gzipped(std::string(257, '\0') + "ustar")),
              StartsWith("0: the file is a tar archive"));
}

}  // namespace
}  // namespace roost::files
