#include "support/file_lock.h"

#include <fmt/core.h>
#include <sys/file.h>
#include <sys/stat.h>

#include "support/file.h"
#include "support/hash.h"

namespace eftrain {

FileLock::FileLock(const std::filesystem::path& file) : path_(link_target(file)) {
  path_.replace_filename(
      fmt::format(".eftrain-{:016x}.lock", stable_hash(path_.filename().string())));
}

FileLock::~FileLock() {
  if (held_) ::unlink(path_.c_str());
}

bool FileLock::try_lock() {
  for (;;) {
    // NFS locks only a file that is open for writing. Another user's may be open to reading only.
    held_.emplace(path_, O_RDWR | O_CREAT | O_NOFOLLOW);
    if (!held_->is_open()) held_.emplace(path_, O_RDONLY | O_NOFOLLOW);
    if (::flock(held_->number(), LOCK_EX | LOCK_NB) != 0) {
      if (errno != EWOULDBLOCK) return true;
      held_.reset();
      return false;
    }
    // The last holder may have removed the file since we opened it.
    struct stat status {};
    if (::fstat(held_->number(), &status) != 0 || status.st_nlink > 0) return true;
  }
}

}  // namespace eftrain
