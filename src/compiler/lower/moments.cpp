#include "compiler/lower/moments.h"

#include "compiler/lower/elementwise.h"

namespace eftrain::compiler {
namespace {

/// Chan's merge, which has none of the cancellation of E[x^2] - E[x]^2. It spoils `part`.
void merge(ChannelRows& rows, Moments& total, const Moments& part, isa::Location spare) {
  const double count = total.count + part.count;
  rows.set(spare, subtract(each(part.mean), each(total.mean)));
  rows.add(total.mean, spare, static_cast<float>(part.count / count));
  rows.set(part.mean, {each(spare), static_cast<float>(total.count * part.count / count)});
  rows.add(part.squares, part.mean, each(spare));
  rows.add(total.squares, part.squares);
  total.count = count;
}

}  // namespace

Moments load_moments(ChannelRows& rows, const Gathering& gathering) {
  const Tensor& parts = gathering.parts.value();
  const auto count = [&](int part) { return static_cast<double>(gathering.pieces[part].pixels()); };
  Moments total{rows.load(parts, 0), rows.load(parts, 1), count(0)};
  Moments later{rows.take(), rows.take()};
  const isa::Location spare = rows.take();
  for (int part = 1; part < std::ssize(gathering.pieces); ++part) {
    rows.reload(later.mean, parts, 2 * part);
    rows.reload(later.squares, parts, 2 * part + 1);
    later.count = count(part);
    merge(rows, total, later, spare);
  }
  return total;
}

Gathering measure_moments(ProgramBuilder& builder, const Tensor& input) {
  Gathering moments;
  lower_gathering(builder, moments, input, nullptr);
  return moments;
}

}  // namespace eftrain::compiler
