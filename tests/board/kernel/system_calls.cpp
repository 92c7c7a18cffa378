// Preloaded into a program, this plays Linux's UIO and u-dma-buf drivers. Their files are plain
// ones under $STAND_IN_ROOT, which stand_in.py makes, and these calls give them their behaviour.

#include <fcntl.h>
#include <poll.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <ucontext.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cmath>
#include <csignal>
#include <cstdlib>
#include <cstring>
#include <ctime>
#include <fstream>
#include <optional>
#include <string_view>

#include "board/kernel/fpga.h"

namespace eftrain::testing {
namespace {

enum class KernelFile { kOther, kUio, kBuffer, kSyncForDevice, kSyncForProcessor };

constexpr std::size_t kPageBytes = 4096;
std::array<KernelFile, 1024> kernel_files{};
bool interrupt_armed = false;
bool interrupt_unread = false;
std::uint32_t* register_page = nullptr;
std::optional<std::uint32_t> offset_being_written;

KernelFile kind_of(int file) {
  return file >= 0 && file < std::ssize(kernel_files) ? kernel_files[file] : KernelFile::kOther;
}

Fpga& fpga() {
  // Never destroyed, as calls come until the very end.
  static Fpga& only = *new Fpga(std::stoull(std::getenv("STAND_IN_ADDRESS")));
  return only;
}

int refuse_call(int cause) {
  errno = cause;
  return -1;
}

int open_kernel_file(std::string_view path, int flags) {
  const std::string real = std::getenv("STAND_IN_ROOT") + std::string(path);
  // Checked here, since the tests may run as root.
  struct stat status {};
  if (::stat(real.c_str(), &status) == 0 && (flags & O_ACCMODE) != O_RDONLY &&
      (status.st_mode & S_IWUSR) == 0) {
    return refuse_call(EACCES);
  }
  const auto file = static_cast<int>(::syscall(SYS_openat, AT_FDCWD, real.c_str(), flags));
  if (file < 0) return file;
  kernel_files.at(file) = path.starts_with("/dev/uio")        ? KernelFile::kUio
                          : path.starts_with("/dev/")         ? KernelFile::kBuffer
                          : path.ends_with("sync_for_device") ? KernelFile::kSyncForDevice
                          : path.ends_with("sync_for_cpu")    ? KernelFile::kSyncForProcessor
                                                              : KernelFile::kOther;
  return file;
}

/// Both drivers refuse to map more than they have. A private mapping would not reach the device.
bool may_map(KernelFile kind, std::size_t bytes, int flags, off_t offset) {
  std::size_t size = kPageBytes;
  if (kind == KernelFile::kBuffer) {
    const std::string root = std::getenv("STAND_IN_ROOT");
    std::ifstream(root + "/sys/class/u-dma-buf/eftrain-memory/size") >> size;
  }
  return (flags & MAP_TYPE) == MAP_SHARED && offset + bytes <= size;
}

constexpr greg_t kSingleStepFlag = 0x100;

/// The page of registers is kept unreadable. An access faults, is passed to the accelerator, and is
/// then let through for one instruction.
void begin_register_access(int /*signal*/, siginfo_t* info, void* context) {
  constexpr greg_t kFaultWasAWrite = 2;
  const std::size_t offset =
      static_cast<char*>(info->si_addr) - reinterpret_cast<char*>(register_page);
  if (offset >= kPageBytes) std::abort();
  if (!fpga().answers()) std::raise(SIGBUS);
  greg_t* const processor = static_cast<ucontext_t*>(context)->uc_mcontext.gregs;
  ::mprotect(register_page, kPageBytes, PROT_READ | PROT_WRITE);
  if ((processor[REG_ERR] & kFaultWasAWrite) != 0) {
    offset_being_written = static_cast<std::uint32_t>(offset);
  } else {
    register_page[offset / 4] = fpga().read(static_cast<std::uint32_t>(offset));
  }
  processor[REG_EFL] |= kSingleStepFlag;
}

void end_register_access(int /*signal*/, siginfo_t* /*info*/, void* context) {
  if (const auto offset = offset_being_written) fpga().write(*offset, register_page[*offset / 4]);
  offset_being_written.reset();
  ::mprotect(register_page, kPageBytes, PROT_NONE);
  static_cast<ucontext_t*>(context)->uc_mcontext.gregs[REG_EFL] &= ~kSingleStepFlag;
}

void trap_registers(void* page) {
  fpga();
  register_page = static_cast<std::uint32_t*>(page);
  ::mprotect(page, kPageBytes, PROT_NONE);
  struct sigaction action {};
  action.sa_flags = SA_SIGINFO;
  action.sa_sigaction = begin_register_access;
  ::sigaction(SIGSEGV, &action, nullptr);
  action.sa_sigaction = end_register_access;
  ::sigaction(SIGTRAP, &action, nullptr);
}

}  // namespace

// Each takes the place of the C library's function that its label names.
int open_file(const char* path, int flags, mode_t mode) asm("open64");
int close_file(int file) asm("close");
void* map_file(void* at, std::size_t bytes, int access, int flags, int file,
               off_t offset) asm("mmap64");
ssize_t write_to_file(int file, const void* data, std::size_t bytes) asm("write");
ssize_t read_from_file(int file, void* data, std::size_t bytes) asm("read");
int poll_files(pollfd* files, nfds_t count, int milliseconds) asm("poll");
int read_clock(clockid_t clock, timespec* time) asm("clock_gettime");

int open_file(const char* path, int flags, mode_t mode) {
  for (const char* const place : {"/dev/uio", "/dev/eftrain", "/proc/meminfo", "/sys/class/uio",
                                  "/sys/class/u-dma-buf", "/sys/class/fpga_manager"}) {
    if (std::string_view(path).starts_with(place)) return open_kernel_file(path, flags);
  }
  return static_cast<int>(::syscall(SYS_openat, AT_FDCWD, path, flags, mode));
}

int close_file(int file) {
  if (kind_of(file) != KernelFile::kOther) kernel_files[file] = KernelFile::kOther;
  return static_cast<int>(::syscall(SYS_close, file));
}

void* map_file(void* at, std::size_t bytes, int access, int flags, int file, off_t offset) {
  const KernelFile kind = kind_of(file);
  if (kind != KernelFile::kOther) {
    if (!may_map(kind, bytes, flags, offset)) {
      errno = EINVAL;
      return MAP_FAILED;
    }
    flags = MAP_PRIVATE | MAP_ANONYMOUS;
  }
  auto* const start =
      std::bit_cast<void*>(::syscall(SYS_mmap, at, bytes, access, flags, file, offset));
  if (kind == KernelFile::kUio) trap_registers(start);
  if (kind == KernelFile::kBuffer) fpga().attach({static_cast<std::byte*>(start), bytes});
  return start;
}

ssize_t write_to_file(int file, const void* data, std::size_t bytes) {
  const KernelFile kind = kind_of(file);
  if (kind == KernelFile::kOther) return ::syscall(SYS_write, file, data, bytes);
  const std::string text(static_cast<const char*>(data), bytes);
  if (kind == KernelFile::kUio) {
    if (bytes != sizeof(std::uint32_t)) return refuse_call(EINVAL);
    interrupt_armed = text.front() != 0;
  } else if (!fpga().sync(kind == KernelFile::kSyncForDevice, std::stoull(text, nullptr, 0))) {
    return refuse_call(EINVAL);
  }
  return static_cast<ssize_t>(bytes);
}

ssize_t read_from_file(int file, void* data, std::size_t bytes) {
  if (kind_of(file) != KernelFile::kUio) return ::syscall(SYS_read, file, data, bytes);
  // The driver would block for ever without an interrupt.
  if (bytes != sizeof(std::uint32_t) || !interrupt_unread) return refuse_call(EINVAL);
  interrupt_unread = false;
  std::memset(data, 0, bytes);
  return static_cast<ssize_t>(bytes);
}

int poll_files(pollfd* files, nfds_t count, int milliseconds) {
  if (count != 1 || kind_of(files->fd) != KernelFile::kUio) {
    return static_cast<int>(::syscall(SYS_poll, files, count, milliseconds));
  }
  constexpr std::uint64_t kCyclesAMillisecond = 100'000;
  if (!interrupt_unread && fpga().wait_for_interrupt(kCyclesAMillisecond * milliseconds) &&
      interrupt_armed) {
    interrupt_armed = false;
    interrupt_unread = true;
  }
  files->revents = interrupt_unread ? POLLIN : 0;
  return interrupt_unread ? 1 : 0;
}

int read_clock(clockid_t clock, timespec* time) {
  const char* const mhz = std::getenv("STAND_IN_CLOCK_MHZ");
  if (mhz == nullptr || clock != CLOCK_MONOTONIC || register_page == nullptr) {
    return static_cast<int>(::syscall(SYS_clock_gettime, clock, time));
  }
  // A host is never prompt: each look at the clock finds it later by this much more.
  constexpr double kDelayMicroseconds = 200;
  static std::atomic<int> looks = 0;
  const double microseconds =
      static_cast<double>(fpga().cycles()) / std::stod(mhz) + kDelayMicroseconds * ++looks;
  const std::lldiv_t parts = std::lldiv(std::llround(microseconds * 1000), 1'000'000'000);
  *time = {parts.quot, parts.rem};
  return 0;
}

}  // namespace eftrain::testing
