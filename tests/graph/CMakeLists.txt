find_package(Protobuf REQUIRED)
find_package(ONNX REQUIRED)

eftrain_test(graph
  SOURCES
    builder_test.cpp
    external_data_test.cpp
    fusion_test.cpp
    layers_test.cpp
    legacy_test.cpp
    malformed_test.cpp
    model_test.cpp
    pytorch_test.cpp
    reading_test.cpp
    rearrange_test.cpp
    reshape_test.cpp
    windows_test.cpp
    zoo_test.cpp
  USES graph
  PRIVATE onnx_proto)
