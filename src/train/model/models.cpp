#include "train/model/models.h"

#include <string_view>

#include "eftrain/zoo.h"
#include "support/error.h"
#include "support/file.h"
#include "train/model/metadata.h"

namespace eftrain {
namespace {

constexpr std::string_view kZooPrefix = "zoo:";

std::string without_zoo_prefix(const std::string& name) {
  return name.starts_with(kZooPrefix) ? name.substr(kZooPrefix.size()) : name;
}

}  // namespace

graph::Model train::open_model(const std::string& model, std::uint64_t seed,
                               std::optional<int> classes,
                               const std::vector<std::string>& trained_constants) {
  if (model.empty()) reject("the model's name is empty");
  if (model.starts_with(kZooPrefix)) {
    if (!trained_constants.empty()) reject("{} has no constants to train", model);
    return graph::Model::from_zoo(without_zoo_prefix(model), {.classes = classes, .seed = seed});
  }
  if (!classes) return graph::Model::load(model, std::nullopt, trained_constants);
  graph::Model renewed =
      graph::Model::load(model, graph::NewHead{*classes, seed}, trained_constants);
  forget_outputs(renewed);
  return renewed;
}

graph::Network train::open_shapes(const std::string& model) {
  if (model.starts_with(kZooPrefix))
    return graph::zoo_network(without_zoo_prefix(model), {.seed = std::nullopt});
  graph::Model opened = open_model(model, 0);
  for (graph::Parameter& parameter : opened.parameters()) {
    parameter = {parameter.name, {}, parameter.size()};
  }
  return opened.network();
}

std::vector<std::string> zoo_names() {
  const std::vector<std::string_view> names = graph::zoo_names();
  return {names.begin(), names.end()};
}

ModelSummary save_zoo_model(const std::string& name, const std::filesystem::path& path,
                            const ZooOptions& options) {
  check_writable(path);
  const graph::Model model = graph::Model::from_zoo(
      without_zoo_prefix(name),
      {.input = options.input, .classes = options.classes, .seed = options.seed});
  model.save(path);

  const graph::Network& network = model.network();
  ModelSummary summary{.input = network.input, .classes = network.classes()};
  for (const graph::Parameter& parameter : network.parameters) {
    summary.parameters += std::ssize(parameter.values);
  }
  return summary;
}

}  // namespace eftrain
