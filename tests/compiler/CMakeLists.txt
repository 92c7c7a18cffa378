eftrain_test(compiler
  SOURCES activation_test.cpp address_stream_test.cpp bursts_test.cpp dependencies_test.cpp
    fitting_test.cpp fusion_test.cpp layout_test.cpp memory_plan_test.cpp scheduler_test.cpp teams_test.cpp
  USES compiler device reference
  ARGUMENTS --gtest_filter=-Long*)
add_test(NAME scheduler COMMAND compiler_test --gtest_filter=LongScheduler.*)
set_tests_properties(scheduler PROPERTIES LABELS long)
