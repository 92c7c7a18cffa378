#include "cli/text.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

namespace eftrain::cli {
namespace {

bool is_harmless(char32_t code) {
  const bool control = code < 0x20 || (code >= 0x7F && code < 0xA0);
  const bool reorders = (code >= 0x2028 && code <= 0x202E) || (code >= 0x2066 && code <= 0x2069);
  const bool surrogate = code >= 0xD800 && code < 0xE000;
  return !control && !reorders && !surrogate && code <= 0x10FFFF;
}

/// The bytes in the first character of `text`, or 0 if it is not harmless, well-formed UTF-8.
std::size_t harmless_length(std::string_view text) {
  constexpr std::array<char32_t, 5> kLeastCodeOfLength = {0, 0, 0x80, 0x800, 0x10000};
  const auto lead = static_cast<unsigned char>(text.front());
  const std::size_t length = std::countl_one(lead);
  if (length == 0) return is_harmless(lead) ? 1 : 0;
  if (length == 1 || length > 4 || length > text.size()) return 0;
  char32_t code = lead & (0x7FU >> length);
  for (const char next : text.substr(1, length - 1)) {
    if ((next & 0xC0) != 0x80) return 0;
    code = code << 6 | (next & 0x3F);
  }
  return code >= kLeastCodeOfLength[length] && is_harmless(code) ? length : 0;
}

}  // namespace

std::string printable(std::string_view text) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = harmless_length(text);
    if (length == 0) result += fmt::format("\\x{:02x}", static_cast<unsigned char>(text.front()));
    result += text.substr(0, length);
    text.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return result;
}

std::string printable_message(std::string_view message) {
  std::string result;
  for (std::size_t end = 0; (end = message.find("\n ")) != std::string_view::npos;) {
    result += printable(message.substr(0, end)) + '\n';
    message.remove_prefix(end + 1);
  }
  return result + printable(message);
}

std::string clock_time(double seconds) {
  constexpr double kLongest = 9999 * 3600.0;
  const long long whole = std::llround(std::min(seconds, kLongest));
  if (whole < 3600) return fmt::format("{}:{:02}", whole / 60, whole % 60);
  return fmt::format("{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
}

std::string figures(double value) {
  return value < 99.95 ? fmt::format("{:#.3g}", value) : fmt::format("{:.0f}", value);
}

std::string counted(std::int64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string describe(const Evaluation& evaluation) {
  return fmt::format("loss {:#.4g}, accuracy {:.2f}%", evaluation.loss, 100 * evaluation.accuracy);
}

std::string describe(const DeviceInfo& device) {
  return fmt::format("the {} back end ({}, {}), compiled for board {} with a {}x{} array",
                     device.backend, device.kernels, counted(device.threads, "thread"),
                     printable(device.board), device.array, device.array);
}

std::string describe(const CycleReport& report) {
  return fmt::format(
      "{} cycles: at {} MHz, {} GFLOPS and {} images/s, with the array {:.1f}% busy", report.cycles,
      report.clock_mhz, figures(report.gflops), figures(report.images_per_second),
      100.0 * static_cast<double>(report.array_busy_cycles) / static_cast<double>(report.cycles));
}

}  // namespace eftrain::cli
