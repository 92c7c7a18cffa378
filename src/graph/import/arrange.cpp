#include "graph/import/arrange.h"

#include <algorithm>
#include <array>
#include <span>

#include "support/error.h"

namespace eftrain::graph {
namespace {

/// From [channel][pixel] to [pixel][channel].
Transposition channels_to_back(const Shape& shape) {
  return {{shape.channels, shape.pixels()}, {1, 0}};
}

bool keeps_all(const Places& places, std::int64_t size) {
  int next = 0;
  return std::ssize(places) == size &&
         std::ranges::all_of(places, [&](int place) { return place == next++; });
}

std::vector<Tie> ties_of(const Places& places) {
  std::vector<Tie> ties;
  for (int to = 0; to < std::ssize(places); ++to) {
    if (places[to] != kPaddedZero) ties.push_back({to, places[to]});
  }
  return ties;
}

std::optional<Resampling> resampling_of(const Places& places, int size) {
  if (keeps_all(places, size)) return std::nullopt;
  return Resampling{static_cast<int>(places.size()), ties_of(places)};
}

/// The source's channel for each of the target's, and the same for rows and for columns, if that
/// says it all. `places` are in the target's own order.
std::optional<std::array<Places, 3>> separate(const Places& places, const Shape& source,
                                              const Shape& target) {
  const auto coordinates = [](int index, const Shape& shape) {
    return std::array{index / shape.width / shape.height, index / shape.width % shape.height,
                      index % shape.width};
  };
  std::array<Places, 3> axes{Places(target.channels, kPaddedZero),
                             Places(target.height, kPaddedZero), Places(target.width, kPaddedZero)};
  for (int index = 0; index < std::ssize(places); ++index) {
    if (places[index] == kPaddedZero) continue;
    const std::array to = coordinates(index, target);
    const std::array from = coordinates(places[index], source);
    for (std::size_t axis = 0; axis < axes.size(); ++axis) {
      int& known = axes[axis][to[axis]];
      if (known != kPaddedZero && known != from[axis]) return std::nullopt;
      known = from[axis];
    }
  }
  // Zeros must fill whole channels, rows or columns.
  const auto count_values = [](const Places& some) {
    return std::ssize(some) - std::ranges::count(some, kPaddedZero);
  };
  const std::int64_t made = count_values(axes[0]) * count_values(axes[1]) * count_values(axes[2]);
  return made == count_values(places) ? std::optional(axes) : std::nullopt;
}

std::vector<Operation> unflattening(const Places& places, const Shape& source,
                                    const Shape& target) {
  if (keeps_all(places, source.channels)) return {Unflatten{target}};
  if (keeps_all(channels_to_back(target).apply(places), source.channels)) {
    return {Unflatten{target, true}};
  }
  return {ChannelMap{static_cast<int>(places.size()), ties_of(places)}, Unflatten{target}};
}

/// Every way to cut `dims` into three runs of axes.
void add_cuts(const Dims& dims, bool channels_last, std::vector<MapOrder>& orders) {
  const auto size = [&](std::size_t begin, std::size_t end) {
    return checked_product(std::span(dims).subspan(begin, end - begin));
  };
  for (std::size_t first = 0; first <= dims.size(); ++first) {
    for (std::size_t second = first; second <= dims.size(); ++second) {
      orders.push_back(order_of({size(0, first), size(first, second), size(second, dims.size())},
                                channels_last));
    }
  }
}

}  // namespace

void check_traceable(const Dims& dims) {
  constexpr std::int64_t kMostTraced = 1 << 26;
  const std::int64_t count = checked_product(dims);
  if (count == 0) reject("it leaves none of a sample's values");
  if (count > kMostTraced) {
    reject("it rearranges {} values of a sample; the limit is {}", count, kMostTraced);
  }
}

Places places_of(const Features& features, const Shape& source) {
  if (features.moved) return features.moved->places;
  const auto [top, left, bottom, right] = features.padding;
  const Shape padded{source.channels, source.height + top + bottom, source.width + left + right};
  check_traceable({padded.channels, padded.height, padded.width});
  Places places(padded.elements(), kPaddedZero);
  for (int line = 0; line < source.channels * source.height; ++line) {
    const int row = line / source.height * padded.height + top + line % source.height;
    const auto start = places.begin() + row * padded.width + left;
    std::iota(start, start + source.width, line * source.width);
  }
  return features.channels_last ? channels_to_back(padded).apply(places) : places;
}

std::vector<MapOrder> likely_orders(const Features& features, const Shape& source) {
  const Dims& dims = features.dims;
  const auto count = static_cast<int>(checked_product(dims));
  if (source.pixels() == 1 && (!is_map(dims) || std::ranges::count(dims, count) > 0) &&
      !features.is_padded()) {
    return {{Shape{count}}};
  }
  const bool last = features.channels_last;
  std::vector<MapOrder> orders;
  if (!features.moved) {
    const auto [top, left, bottom, right] = features.padding;
    return {{{source.channels, source.height + top + bottom, source.width + left + right}, last}};
  }
  for (const Dims* some : {&dims, &features.moved->dims}) {
    if (is_map(*some)) orders.insert(orders.end(), {order_of(*some, last), order_of(*some, !last)});
  }
  for (const Dims* some : {&dims, &features.moved->dims}) {
    add_cuts(*some, last, orders);
    add_cuts(*some, !last, orders);
  }
  return orders;
}

std::optional<std::vector<Operation>> arrange(const Places& places, const Shape& source,
                                              const MapOrder& target) {
  const Places in_order =
      target.channels_last ? channels_to_back(target.shape).inverse().apply(places) : places;
  const auto axes = separate(in_order, source, target.shape);
  if (!axes) {
    // Repeats are left to an order in which a Resample makes them.
    if (source.pixels() > 1 || std::ssize(places) > source.channels) return std::nullopt;
    return unflattening(in_order, source, target.shape);
  }
  std::vector<Operation> layers;
  const auto& [channels, rows, columns] = *axes;
  if (!keeps_all(channels, source.channels)) {
    layers.emplace_back(ChannelMap{target.shape.channels, ties_of(channels)});
  }
  const Resample resample{resampling_of(rows, source.height), resampling_of(columns, source.width)};
  if (resample.rows || resample.columns) layers.emplace_back(resample);
  return layers;
}

}  // namespace eftrain::graph
