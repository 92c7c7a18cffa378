eftrain_library(threads SOURCES parallel.cpp task_graph.cpp USES isa PRIVATE Threads::Threads)
