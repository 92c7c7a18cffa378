# ONNX's package names Protobuf's target without finding it.
find_package(Protobuf REQUIRED)
find_package(ONNX REQUIRED)

eftrain_library(graph
  SOURCES
    activations.cpp
    builder.cpp
    geometry.cpp
    layer_shape.cpp
    model.cpp
    operations.cpp
    zoo.cpp
    file/export.cpp
    file/external_data.cpp
    file/inference_mode.cpp
    file/new_head.cpp
    file/parse.cpp
    file/properties.cpp
    file/slot.cpp
    file/tensor_data.cpp
    file/untie.cpp
    import/constant.cpp
    import/constant_choice.cpp
    import/import.cpp
    import/node.cpp
    import/operator_table.cpp
    import/remarks.cpp
    import/schedule.cpp
    import/scope.cpp
    import/signature.cpp
    operators/add.cpp
    operators/arithmetic.cpp
    operators/batch_norm.cpp
    operators/cast.cpp
    operators/concat.cpp
    operators/constants.cpp
    operators/conv.cpp
    operators/dense.cpp
    operators/dropout.cpp
    operators/global_pool.cpp
    operators/identity.cpp
    operators/indexing.cpp
    operators/pad.cpp
    operators/pool.cpp
    operators/relu.cpp
    operators/reshape.cpp
    operators/scale.cpp
    operators/softmax.cpp
    operators/transpose.cpp
    operators/window.cpp
  USES support
  PRIVATE onnx_proto)

# Protobuf's headers cost more to compile than the sources do.
set_target_properties(eftrain_graph PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
