eftrain_test(tools SOURCES benchmark_test.cpp USES tools)
