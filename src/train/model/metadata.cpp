#include "train/model/metadata.h"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "support/error.h"

namespace eftrain::train {
namespace {

constexpr std::string_view kMeanKey = "eftrain.mean";
constexpr std::string_view kDeviationKey = "eftrain.std";
constexpr std::string_view kClassNamesKey = "eftrain.class_names";

/// A folder's name need not be UTF-8, as JSON and ONNX strings must. Such a name is kept as a list
/// of bytes, so that it still finds its folder.
nlohmann::json encode_name(const std::string& name) {
  try {
    return nlohmann::json::parse(nlohmann::json(name).dump());
  } catch (const nlohmann::json::type_error&) {
    return std::vector<unsigned char>(name.begin(), name.end());
  }
}

std::string decode_name(const nlohmann::json& item) {
  if (!item.is_array()) return item.get<std::string>();
  const auto bytes = item.get<std::vector<unsigned char>>();
  return {bytes.begin(), bytes.end()};
}

float decode_number(const nlohmann::json& item) { return item.get<float>(); }

template <typename Item>
void fill_if_empty(std::vector<Item>& list, const graph::Model& model, const std::string& name,
                   std::string_view key, Item (*decode)(const nlohmann::json&)) {
  const std::optional<std::string> text = model.metadata(key);
  if (!list.empty() || !text) return;
  try {
    const nlohmann::json items = nlohmann::json::parse(*text);
    for (const auto& item : items.get_ref<const nlohmann::json::array_t&>()) {
      list.push_back(decode(item));
    }
  } catch (const nlohmann::json::exception&) {
    reject("{}: metadata entry '{}' is damaged. Give its values anew to replace it.", name, key);
  }
}

void store_numbers(const std::vector<float>& values, graph::Model& model, std::string_view key) {
  if (!values.empty()) model.set_metadata(key, fmt::format("[{}]", fmt::join(values, ",")));
}

}  // namespace

InputOptions input_options(const graph::Model& model, const std::string& name, InputOptions given) {
  fill_if_empty(given.mean, model, name, kMeanKey, decode_number);
  fill_if_empty(given.deviation, model, name, kDeviationKey, decode_number);
  fill_if_empty(given.class_names, model, name, kClassNamesKey, decode_name);
  return given;
}

void store_input_options(const InputOptions& options, graph::Model& model) {
  store_numbers(options.mean, model, kMeanKey);
  store_numbers(options.deviation, model, kDeviationKey);
  if (options.class_names.empty()) return;
  nlohmann::json names = nlohmann::json::array();
  for (const std::string& name : options.class_names) names.push_back(encode_name(name));
  model.set_metadata(kClassNamesKey, names.dump());
}

void forget_class_names(graph::Model& model) { model.erase_metadata(kClassNamesKey); }

}  // namespace eftrain::train
