#include "kernel/qemu/machine.h"

#include <fmt/core.h>

#include <array>
#include <cstdlib>

// QEMU exports these for its own modules, but Debian has no package of their headers.
extern "C" {
void qemu_add_machine_init_done_notifier(void* notifier);
void* get_system_memory();
void memory_region_init_io(void* region, void* owner, const void* operations, void* context,
                           const char* name, std::uint64_t bytes);
void memory_region_add_subregion_overlap(void* parent, std::uint64_t address, void* region,
                                         int priority);
void cpu_physical_memory_rw(std::uint64_t address, void* data, std::uint64_t bytes, bool is_write);
void* object_resolve_path_type(const char* path, const char* type, bool* ambiguous);
void* qdev_get_gpio_in(void* device, int number);
void qemu_set_irq(void* line, int level);
std::int64_t qemu_clock_get_ns(int clock);
void timer_init_full(void* timer, void* lists, int clock, int nanoseconds_a_tick, int attributes,
                     void (*action)(void*), void* context);
void timer_mod(void* timer, std::int64_t time);
}

namespace eftrain::testing::qemu {
namespace {

constexpr int kVirtualClock = 1;
constexpr std::size_t kPageBytes = 4096;

/// The first members of QEMU's MemoryRegionOps. The rest may be zero.
struct RegionOperations {
  std::uint64_t (*read)(void* context, std::uint64_t offset, unsigned bytes);
  void (*write)(void* context, std::uint64_t offset, std::uint64_t value, unsigned bytes);
  std::array<void*, 32> rest{};
};

struct Notifier {
  void (*notify)(Notifier* self, void* data);
  std::array<void*, 2> links;
  void (*action)();
};

/// More than enough for any object that only QEMU looks into.
void* opaque_object() { return std::calloc(1, kPageBytes); }

/// An exception cannot pass through QEMU.
auto or_exit(const auto& action) {
  try {
    return action();
  } catch (const std::exception& error) {
    log(fmt::format("error: {}", error.what()));
    std::_Exit(1);
  }
}

}  // namespace

void when_built(void (*action)()) {
  qemu_add_machine_init_done_notifier(
      new Notifier{[](Notifier* self, void* /*data*/) { or_exit(self->action); }, {}, action});
}

void map_page(std::uint64_t address, Peripheral& peripheral) {
  static constexpr RegionOperations kOperations{
      [](void* context, std::uint64_t offset, unsigned /*bytes*/) -> std::uint64_t {
        return or_exit([&] {
          return static_cast<Peripheral*>(context)->read(static_cast<std::uint32_t>(offset));
        });
      },
      [](void* context, std::uint64_t offset, std::uint64_t value, unsigned /*bytes*/) {
        or_exit([&] {
          static_cast<Peripheral*>(context)->write(static_cast<std::uint32_t>(offset),
                                                   static_cast<std::uint32_t>(value));
        });
      }};
  void* const region = opaque_object();
  memory_region_init_io(region, nullptr, &kOperations, &peripheral, "eftrain", kPageBytes);
  memory_region_add_subregion_overlap(get_system_memory(), address, region, 1);
}

std::uint32_t read_word(std::uint64_t address) {
  std::uint32_t word = 0;
  cpu_physical_memory_rw(address, &word, sizeof(word), false);
  return word;
}

void set_interrupt(int number, bool level) {
  constexpr int kFirstShared = 32;
  static void* const controller = object_resolve_path_type("", "a9mpcore_priv", nullptr);
  qemu_set_irq(qdev_get_gpio_in(controller, number - kFirstShared), level ? 1 : 0);
}

std::int64_t nanoseconds() { return qemu_clock_get_ns(kVirtualClock); }

Timer::Timer(std::function<void()> action) : action_(std::move(action)), timer_(opaque_object()) {
  timer_init_full(
      timer_, nullptr, kVirtualClock, 1, 0,
      [](void* self) { or_exit(static_cast<Timer*>(self)->action_); }, this);
}

void Timer::fire_after(std::int64_t delay_nanoseconds) {
  timer_mod(timer_, nanoseconds() + delay_nanoseconds);
}

void log(std::string_view line) { fmt::print(stderr, "fpga: {}\n", line); }

}  // namespace eftrain::testing::qemu
