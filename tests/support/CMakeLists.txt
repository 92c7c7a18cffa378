eftrain_test(support SOURCES file_test.cpp USES support)
