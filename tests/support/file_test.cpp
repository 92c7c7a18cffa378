#include "support/file.h"

#include <sys/resource.h>

#include <csignal>

#include "support/helpers.h"

namespace eftrain::testing {
namespace {

namespace fs = std::filesystem;

TEST(File, ReplacesAFileAndLeavesNothingElse) {
  const TemporaryFolder folder;
  write_file(folder / "a", "old");
  fs::permissions(folder / "a", fs::perms::owner_read | fs::perms::owner_write);
  write_file(folder / "a", "new");
  EXPECT_EQ(read_file(folder / "a"), "new");
  EXPECT_EQ(fs::status(folder / "a").permissions(), fs::perms::owner_read | fs::perms::owner_write);
  EXPECT_EQ(std::distance(fs::directory_iterator(folder.path()), {}), 1);
}

TEST(File, WritesThroughALink) {
  const TemporaryFolder folder;
  write_file(folder / "a", "old");
  fs::create_symlink("a", folder / "link");
  write_file(folder / "link", "new");
  EXPECT_TRUE(fs::is_symlink(folder / "link"));
  EXPECT_EQ(read_file(folder / "a"), "new");
}

TEST(File, AFailedWriteKeepsTheOldBytes) {
  const TemporaryFolder folder;
  write_file(folder / "a", "old");
  rlimit before{};
  ::getrlimit(RLIMIT_FSIZE, &before);
  const rlimit small{16, before.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  ::setrlimit(RLIMIT_FSIZE, &small);
  EXPECT_THROW(write_file(folder / "a", std::string(100, 'x')), std::system_error);
  ::setrlimit(RLIMIT_FSIZE, &before);
  std::signal(SIGXFSZ, handler);
  EXPECT_EQ(read_file(folder / "a"), "old");
  EXPECT_EQ(std::distance(fs::directory_iterator(folder.path()), {}), 1);
}

TEST(File, NamesTheFileAndTheCause) {
  const TemporaryFolder folder;
  EXPECT_THAT([&] { read_file(folder / "absent"); }, fails_with("absent", "No such file"));
  EXPECT_THAT([&] { read_file(folder.path()); }, fails_with("Is a directory"));
  EXPECT_THAT([&] { check_writable(folder / "no/a"); }, fails_with("no/a", "no folder"));
  EXPECT_THAT([&] { check_writable(folder.path()); }, fails_with("names a folder"));
}

}  // namespace
}  // namespace eftrain::testing
