eftrain_library(cost
  SOURCES contention.cpp cycles.cpp paper_model.cpp paper_scheduler.cpp resources.cpp sizing.cpp stream_timing.cpp unit_timing.cpp
  USES isa)
