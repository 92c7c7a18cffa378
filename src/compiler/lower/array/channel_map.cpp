#include "compiler/lower/array/channel_map.h"

#include <optional>

#include "compiler/lower/array/convolution.h"
#include "support/error.h"

namespace eftrain::compiler {
namespace {

Range joined(Range a, Range b) {
  const int first = std::min(a.first, b.first);
  return {first, std::max(a.end(), b.end()) - first};
}

/// Neighbours that read nearly the same long run share a section, and so the loads of that run.
std::vector<Section> sections_of(const std::vector<graph::Tie>& ties, int blocks, int lanes) {
  std::vector<std::optional<Range>> runs(blocks);
  for (const graph::Tie& tie : ties) {
    const Range source{tie.from / lanes, 1};
    std::optional<Range>& run = runs[tie.to / lanes];
    run = joined(run.value_or(source), source);
  }
  constexpr int kLongestUnshared = 2;
  std::vector<Section> sections;
  for (int block = 0; block < blocks; ++block) {
    const Range run = runs[block].value_or(Range{});
    if (run.count > kLongestUnshared && !sections.empty()) {
      const Range both = joined(sections.back().input_blocks, run);
      if (both.count <= run.count + 1) {
        sections.back().input_blocks = both;
        ++sections.back().output_blocks.count;
        continue;
      }
    }
    sections.push_back({run, {block, 1}});
  }
  return sections;
}

}  // namespace

Table ties_table(const std::vector<graph::Tie>& ties, int blocks, int lanes) {
  std::vector<Section> sections = sections_of(ties, blocks, lanes);
  std::vector<int> first_sources;
  int width = 1;
  for (const Section& section : sections) {
    first_sources.insert(first_sources.end(), section.output_blocks.count,
                         section.input_blocks.first);
    width = std::max(width, section.input_blocks.count);
  }
  Table table{Tensor::dense({}, blocks, width, 1, lanes), {}, std::move(sections)};
  constexpr std::int64_t kMostFloats = 1 << 28;
  if (table.tensor.extent.size() > kMostFloats / lanes) {
    reject("a layer moves {} values so far from their places that its table would take over 1 GiB",
           blocks * lanes);
  }
  table.values.resize(table.tensor.extent.size() * lanes);
  for (const graph::Tie& tie : ties) {
    const int block = tie.to / lanes;
    const std::int64_t tile = std::int64_t{block} * width + tie.from / lanes - first_sources[block];
    table.values[(tile * lanes + tie.from % lanes) * lanes + tie.to % lanes] += tie.weight;
  }
  return table;
}

Table group_sums_table(int channels, int groups, float weight, int lanes) {
  const int size = channels / groups;
  std::vector<graph::Tie> ties;
  for (int to = 0; to < channels; ++to) {
    for (int member = 0; member < size; ++member)
      ties.push_back({to, to - to % size + member, weight});
  }
  return ties_table(ties, ceil_div(channels, lanes), lanes);
}

std::vector<graph::Tie> reversed(std::vector<graph::Tie> ties) {
  for (graph::Tie& tie : ties) std::swap(tie.to, tie.from);
  return ties;
}

void lower_channel_map(ProgramBuilder& builder, const Table& table, const Tensor& source,
                       const Sink& sink) {
  Convolution map{.window = {}, .sections = table.sections, .weights = {}};
  map.weights.values = table.tensor;
  lower_convolution(builder, map, isa::Pass::kForward, source, sink);
}

}  // namespace eftrain::compiler
