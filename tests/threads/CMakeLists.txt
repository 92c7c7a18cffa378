eftrain_test(threads SOURCES parallel_test.cpp task_graph_test.cpp USES threads)
