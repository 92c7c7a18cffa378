#include "compiler/program/estimate.h"

#include "compiler/tensors/bursts.h"
#include "cost/stream_timing.h"

namespace eftrain::compiler {

void TileTime::spread(const Flow& flow, double third_share) {
  const int streams = std::max(flow.source_streams, flow.weight_streams);
  const double shared = flow.source_streams > 1 ? input : weight;
  if (streams > 1) sharing = shared;
  (flow.source_streams > 1 ? weight : input) += third_share * shared;
}

double Estimator::transfer(const Tensor& tensor, const Box& box, bool follows, int streams) const {
  if (streams > 1) return transfer(tensor, consecutive_parts(box, streams).front(), false);
  const cost::Bursts bursts = bursts_of(tensor, box, layout_, board_.array);
  return static_cast<double>(cost::stream_cycles(bursts, follows && bursts.count == 1, board_));
}

double Estimator::shared_loads(double cycles, int loads, int streams) const {
  const int cuts = loads % streams == 0 ? 0 : streams - 1;
  return (cycles + cuts * board_.restart_cycles) / streams;
}

double Estimator::multiply(isa::Pass pass, std::int64_t pixels, std::int64_t matrices) const {
  isa::Multiply multiply;
  multiply.pass = pass;
  multiply.walk.images = static_cast<int>(pixels);
  multiply.walk.blocks = static_cast<int>(matrices);
  return static_cast<double>(cost::multiply_time(multiply, board_.array).busy);
}

double Estimator::vector(std::int64_t terms) {
  isa::Vector vector;
  vector.walk.images = static_cast<int>(terms);
  return static_cast<double>(cost::vector_time(vector).busy);
}

double Estimator::pace(const TileTime& time) const {
  const double dispatch = time.instructions * static_cast<double>(cost::dispatch_cycles(board_));
  // A tile holds one of two scratch slots from its side loads to its store.
  // An operand holds one of two as well, from its load to the end of its multiply.
  const double loading = std::max(time.input, time.weight);
  return std::max({loading, time.array, time.side + time.sharing, time.vector + time.feeding,
                   time.store, (time.side + time.tail()) / 2,
                   (loading + time.feeding_in_place + time.array) / 2, dispatch});
}

Estimate Estimator::stream(const Tiling& whole, const Tiling& tiling,
                           const std::function<TileTime(const Tiling&)>& time_of) const {
  Estimate total;
  double filling = -1;
  for_each_size(whole, tiling, kResultLoops, [&](const Tiling& tile, double count) {
    const TileTime time = time_of(tile);
    const double latency =
        std::max({time.input, time.weight, time.side}) + time.tail() - pace(time);
    filling = filling < 0 ? std::max(latency, 0.0) : std::clamp(latency, 0.0, filling);
    total.cycles += count * pace(time);
    total.instructions += count * time.instructions;
  });
  total.cycles += filling;
  return total;
}

}  // namespace eftrain::compiler
