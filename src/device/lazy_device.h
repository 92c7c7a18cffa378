#pragma once

#include <functional>
#include <memory>
#include <utility>

#include "device/device.h"

namespace eftrain::device {

/// Opens a device when it is first used. If that takes long, bad input is refused without the wait.
class LazyDevice final : public Device {
 public:
  explicit LazyDevice(std::function<std::unique_ptr<Device>()> open) : open_(std::move(open)) {}

  void reserve(std::int64_t rows) override { opened().reserve(rows); }
  void release(std::int64_t first) override { opened().release(first); }
  void write(isa::RowRange rows, const std::function<void(std::span<float>)>& fill) override {
    opened().write(rows, fill);
  }
  std::span<const float> read(isa::RowRange rows) override { return opened().read(rows); }
  [[nodiscard]] std::string kernels() const override { return opened().kernels(); }

 private:
  std::unique_ptr<LoadedProgram> load_program(isa::Program program, threads::Tasks tasks) override {
    return opened().load(std::move(program), std::move(tasks));
  }

  [[nodiscard]] Device& opened() const {
    if (!device_) device_ = open_();
    return *device_;
  }

  std::function<std::unique_ptr<Device>()> open_;
  mutable std::unique_ptr<Device> device_;
};

}  // namespace eftrain::device
