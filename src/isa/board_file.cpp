#include <fmt/format.h>

#include <filesystem>
#include <map>
#include <nlohmann/json.hpp>

#include "isa/board.h"
#include "isa/names.h"
#include "support/error.h"
#include "support/file.h"

namespace eftrain::isa {
namespace {

constexpr int kBoardFormat = 1;

const std::map<std::string, std::string_view>& built_in_boards() {
  static const std::map<std::string, std::string_view> boards{
#include "built_in_boards.inc"
  };
  return boards;
}

/// A JSON object whose keys are taken out one by one, so that a misspelt one is left over.
class Settings {
 public:
  Settings(nlohmann::json object, std::string origin)
      : object_(std::move(object)), origin_(std::move(origin)) {
    if (!object_.is_object()) reject("{}: expected a JSON object", origin_);
  }

  nlohmann::json take(const std::string& key) {
    if (!object_.contains(key)) reject("{}: \"{}\" is missing", origin_, key);
    nlohmann::json value = object_[key];
    object_.erase(key);
    return value;
  }

  int take_number(const std::string& key, int lowest, int highest) {
    const nlohmann::json value = take(key);
    const double number = value.is_number() ? value.get<double>() : -1;
    if (number < lowest || number > highest || number != static_cast<int>(number)) {
      reject("{}: \"{}\" is {}; it must be a whole number from {} to {}", origin_, key,
             value.dump(), lowest, highest);
    }
    return static_cast<int>(number);
  }

  void check_nothing_left() const {
    if (!object_.empty()) reject("{}: \"{}\" is not a setting", origin_, object_.begin().key());
  }

 private:
  nlohmann::json object_;
  std::string origin_;
};

nlohmann::json parse_json(std::string_view text, const std::string& origin) {
  if (text.starts_with("\xFF\xFE") || text.starts_with("\xFE\xFF") ||
      text.find('\0') != std::string_view::npos) {
    reject("{}: the file is UTF-16 or binary; save it as UTF-8", origin);
  }
  try {
    return nlohmann::json::parse(text, nullptr, true, /*ignore_comments=*/true);
  } catch (const nlohmann::json::exception& error) {
    const std::string_view detail = error.what();
    reject("{}: not valid JSON: {}", origin, detail.substr(detail.find(' ') + 1));
  }
}

Board parse_board(std::string_view text, const std::string& origin) {
  constexpr int kLarge = 1 << 20;
  Settings settings(parse_json(text, origin), origin);
  if (const int format = settings.take_number("format", 1, kLarge); format != kBoardFormat) {
    reject("{}: board format {} needs a newer eftrain", origin, format);
  }
  Board board;
  board.name = origin;
  board.array = settings.take_number("array", kSmallestArray, kLargestArray);
  board.memory_bytes = std::int64_t{settings.take_number("memory_mib", 1, kLarge)} << 20;
  board.clock_mhz = settings.take_number("clock_mhz", 1, 1000);
  board.restart_cycles = settings.take_number("restart_cycles", 0, 10000);
  board.stream_bits = settings.take_number("stream_bits", 32, 128);
  if (128 % board.stream_bits != 0) reject("{}: \"stream_bits\" must be 32, 64 or 128", origin);

  Settings buffers(settings.take("buffer_kib"), origin + ": \"buffer_kib\"");
  for (int buffer = 0; buffer < kBufferCount; ++buffer) {
    const int kib = buffers.take_number(std::string(kBufferNames.at(buffer)), 1, kLarge);
    board.buffer_bytes.at(buffer) = std::int64_t{kib} << 10;
  }
  buffers.check_nothing_left();
  settings.check_nothing_left();
  return board;
}

}  // namespace

std::vector<std::string> board_names() {
  std::vector<std::string> names;
  for (const auto& [name, text] : built_in_boards()) {
    names.push_back(std::filesystem::path(name).stem());
  }
  return names;
}

Board find_board(const std::string& name_or_file, std::optional<int> array) {
  const auto built_in = built_in_boards().find(name_or_file + ".json");
  const bool is_built_in = built_in != built_in_boards().end();
  std::error_code ignored;
  if (!is_built_in && !std::filesystem::exists(name_or_file, ignored)) {
    reject("'{}' is neither a board file nor a built-in board ({})", name_or_file,
           fmt::join(board_names(), ", "));
  }
  Board board = parse_board(is_built_in ? std::string(built_in->second) : read_file(name_or_file),
                            name_or_file);
  board.array = array.value_or(board.array);
  check_board(board);
  return board;
}

}  // namespace eftrain::isa
