eftrain_test(device SOURCES engine_test.cpp exact_arithmetic_test.cpp USES device)
