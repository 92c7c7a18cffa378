eftrain_test(device SOURCES engine_test.cpp USES device)
