#include <fstream>
#include <iterator>

#include "graph/evaluate.h"
#include "graph/sketch.h"

namespace eftrain::graph::test {
namespace {

// The files come from fixtures/export.py.
TEST(PyTorch, BothExportersModelsGivePyTorchsOutputs) {
  for (const std::string name : {"graph/fixtures/residual", "graph/fixtures/signal"}) {
    std::ifstream file(test_file(name + ".txt"));
    const Values expected(std::istream_iterator<double>(file), {});
    const auto is_expected = ::testing::Pointwise(::testing::DoubleNear(1e-5), expected);
    for (const char* suffix : {"-torchscript.onnx", "-dynamo.onnx"}) {
      SCOPED_TRACE(name + suffix);
      const Model model = Model::load(test_file(name + suffix));
      EXPECT_THAT(model.output_dims(), ElementsAre(3));
      EXPECT_THAT(evaluate(model.network()), is_expected);
      EXPECT_THAT(evaluate(Model::parse(model.serialize(), name).network()), is_expected);
    }
  }
}

}  // namespace
}  // namespace eftrain::graph::test
