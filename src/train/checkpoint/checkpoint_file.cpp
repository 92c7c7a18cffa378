#include "train/checkpoint/checkpoint_file.h"

#include <zlib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <nlohmann/json.hpp>

#include "support/error.h"
#include "support/file.h"

namespace eftrain::train {
namespace {

static_assert(std::endian::native == std::endian::little, "the format is little-endian");

using nlohmann::json;

constexpr std::string_view kCheckpointMagic = "eftrain checkpoint\n";
constexpr std::uint32_t kCheckpointFormat = 1;

std::uint32_t checksum_of(std::string_view bytes) {
  return static_cast<std::uint32_t>(
      crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), bytes.size()));
}

void append_number(std::string& bytes, auto number) {
  bytes.append(reinterpret_cast<const char*>(&number), sizeof number);
}

/// Takes from the front of `bytes`.
std::string_view take_bytes(std::string_view& bytes, std::uint64_t count, std::size_t width = 1) {
  if (count > bytes.size() / width) throw std::length_error("it is cut short");
  const std::string_view taken = bytes.substr(0, static_cast<std::size_t>(count) * width);
  bytes.remove_prefix(taken.size());
  return taken;
}

template <typename Number>
Number take_number(std::string_view& bytes) {
  Number number{};
  std::memcpy(&number, take_bytes(bytes, sizeof number).data(), sizeof number);
  return number;
}

json encode_evaluation(const Evaluation& evaluation) {
  return json::array({evaluation.loss, evaluation.accuracy, evaluation.samples});
}

Evaluation decode_evaluation(const json& list) { return {list.at(0), list.at(1), list.at(2)}; }

json encode_history(const RunHistory& history) {
  const Score& open = history.open_epoch;
  json encoded{{"step_losses", history.step_losses},
               {"epochs", json::array()},
               {"open_epoch",
                {{"loss", open.loss},
                 {"correct", open.correct},
                 {"samples", open.samples},
                 {"confusion", open.confusion}}},
               {"seconds", history.seconds},
               {"images", history.images},
               {"validation_seconds", history.validation_seconds}};
  for (const EpochResult& epoch : history.epochs) {
    json& added = encoded["epochs"].emplace_back();
    added["training"] = encode_evaluation(epoch.training);
    if (epoch.validation) added["validation"] = encode_evaluation(*epoch.validation);
  }
  return encoded;
}

RunHistory decode_history(const json& encoded) {
  RunHistory history;
  encoded.at("step_losses").get_to(history.step_losses);
  for (const json& epoch : encoded.at("epochs")) {
    history.epochs.push_back({decode_evaluation(epoch.at("training"))});
    if (epoch.contains("validation"))
      history.epochs.back().validation = decode_evaluation(epoch["validation"]);
  }
  const json& open = encoded.at("open_epoch");
  history.open_epoch = {open.at("loss"), open.at("correct"), open.at("samples")};
  open.at("confusion").get_to(history.open_epoch.confusion);
  history.seconds = encoded.at("seconds");
  history.images = encoded.at("images");
  history.validation_seconds = encoded.value("validation_seconds", 0.0);
  return history;
}

Checkpoint decode_body(std::string_view body) {
  const json header = json::parse(take_bytes(body, take_number<std::uint64_t>(body)));
  Checkpoint checkpoint;
  header.at("settings").get_to(checkpoint.identity.settings);
  header.at("sample_means").get_to(checkpoint.identity.sample_means);
  checkpoint.history = decode_history(header.at("history"));
  checkpoint.finished = header.at("finished");
  checkpoint.diverged = header.value("diverged", false);
  if (header.contains("pictures")) header["pictures"].get_to(checkpoint.identity.pictures);
  const auto take_lists = [&](const char* key, std::vector<std::vector<float>>& lists) {
    for (const std::uint64_t count : header.at(key)) {
      const std::string_view stored = take_bytes(body, count, sizeof(float));
      std::ranges::copy(stored, reinterpret_cast<char*>(
                                    lists.emplace_back(stored.size() / sizeof(float)).data()));
    }
  };
  take_lists("values", checkpoint.weights.values);
  take_lists("velocities", checkpoint.weights.velocities);
  return checkpoint;
}

}  // namespace

std::string encode_checkpoint(const Checkpoint& checkpoint) {
  json header{{"settings", checkpoint.identity.settings},
              {"sample_means", checkpoint.identity.sample_means},
              {"history", encode_history(checkpoint.history)},
              {"finished", checkpoint.finished},
              {"diverged", checkpoint.diverged},
              {"pictures", checkpoint.identity.pictures}};
  const std::array lists{std::pair("values", &checkpoint.weights.values),
                         std::pair("velocities", &checkpoint.weights.velocities)};
  std::size_t floats = 0;
  for (const auto& [key, parameters] : lists) {
    header[key] = json::array();
    for (const std::vector<float>& values : *parameters) {
      header[key].push_back(values.size());
      floats += values.size();
    }
  }
  const std::string text = header.dump();

  std::string bytes(kCheckpointMagic);
  append_number(bytes, kCheckpointFormat);
  append_number(bytes, std::uint64_t{text.size()});
  bytes.reserve(bytes.size() + text.size() + floats * sizeof(float) + sizeof(std::uint32_t));
  bytes += text;
  for (const auto& [key, parameters] : lists) {
    for (const std::vector<float>& values : *parameters) {
      bytes.append(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(float));
    }
  }
  append_number(bytes, checksum_of(bytes));
  return bytes;
}

bool looks_like_checkpoint(std::string_view bytes) {
  return kCheckpointMagic.starts_with(bytes.substr(0, kCheckpointMagic.size()));
}

bool is_checkpoint_file(const std::filesystem::path& path) {
  return read_start(path, kCheckpointMagic.size()) == kCheckpointMagic;
}

Checkpoint decode_checkpoint(std::string_view bytes, const std::string& name) {
  if (!looks_like_checkpoint(bytes))
    reject("{}: not an eftrain checkpoint, or a damaged one", name);
  const auto damaged = [&](std::string_view cause) {
    return DamagedCheckpoint(
        fmt::format("{}: the checkpoint is damaged: {}. Remove it to start again.", name, cause));
  };
  try {
    std::string_view rest = bytes;
    take_bytes(rest, kCheckpointMagic.size());
    const auto format = take_number<std::uint32_t>(rest);
    const std::string_view body = take_bytes(rest, rest.size() - sizeof(std::uint32_t));
    if (take_number<std::uint32_t>(rest) !=
        checksum_of(bytes.substr(0, bytes.size() - sizeof(std::uint32_t)))) {
      throw damaged("it is cut short or altered, as its checksum shows");
    }
    if (format != kCheckpointFormat) {
      reject("{}: the checkpoint has format {}, and this eftrain reads {}. Use a newer eftrain.",
             name, format, kCheckpointFormat);
    }
    return decode_body(body);
  } catch (const std::length_error& error) {
    throw damaged(error.what());
  } catch (const json::exception&) {
    throw damaged("its header is malformed");
  }
}

}  // namespace eftrain::train
