eftrain_library(compiler
  SOURCES
    box.cpp bursts.cpp compile.cpp dependencies.cpp emitter.cpp estimate.cpp feature_layout.cpp
    formula.cpp layout.cpp listing.cpp memory_plan.cpp paper_schedule.cpp program_builder.cpp scheduler.cpp
    step_lowering.cpp tables.cpp tensor.cpp tiling.cpp training_graph.cpp weight_layout.cpp
    lower/batch_norm_backward.cpp lower/batch_norm_forward.cpp lower/channel_move.cpp
    lower/convolution.cpp
    lower/convolution_pass.cpp lower/elementwise.cpp lower/moments.cpp lower/optimiser.cpp
    lower/pooling.cpp lower/sink.cpp lower/weight_update.cpp lower/window.cpp
  USES cost graph isa)
# Unoptimised and under the sanitizers, the scheduler would take most of the tests' time.
target_compile_options(eftrain_compiler PRIVATE $<$<BOOL:${EFTRAIN_SANITIZE}>:-Og>)
