eftrain_test(compiler
  SOURCES address_stream_test.cpp dependencies_test.cpp layout_test.cpp memory_plan_test.cpp
  USES compiler device)
