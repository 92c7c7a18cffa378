eftrain_test(cost SOURCES paper_test.cpp USES cost)
