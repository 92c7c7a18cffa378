eftrain_library(compiler
  SOURCES
    compile.cpp fitting.cpp gradient_sums.cpp listing.cpp memory_need.cpp recomputation.cpp
    stage_graph.cpp step.cpp
    fpga/fpga_target.cpp fpga/paper_schedule.cpp fpga/scheduler.cpp fpga/tokens.cpp
    host/cache_tiling.cpp host/host_board.cpp host/host_target.cpp host/team.cpp
    lower/channel_sums.cpp lower/curve.cpp lower/elementwise.cpp lower/feed.cpp lower/gatherer.cpp
    lower/moments.cpp lower/optimiser.cpp lower/pooling.cpp lower/resampling.cpp lower/sink.cpp
    lower/step_lowering.cpp lower/window.cpp
    lower/array/band_convolution.cpp lower/array/band_update.cpp lower/array/band_window.cpp
    lower/array/channel_map.cpp lower/array/channel_move.cpp lower/array/convolution.cpp
    lower/array/convolution_pass.cpp lower/array/joint_backward.cpp lower/array/joint_pass.cpp
    lower/array/partial_sums.cpp lower/array/weight_update.cpp
    lower/layers/activation.cpp lower/layers/add.cpp lower/layers/average_pool.cpp
    lower/layers/batch_norm.cpp lower/layers/channel_map.cpp lower/layers/concat.cpp
    lower/layers/conv_transpose.cpp lower/layers/dropout.cpp lower/layers/group_norm.cpp
    lower/layers/layer_norm.cpp lower/layers/learnt_scale.cpp lower/layers/linear.cpp
    lower/layers/max_pool.cpp lower/layers/power.cpp lower/layers/prelu.cpp lower/layers/product.cpp
    lower/layers/relu.cpp lower/layers/resample.cpp lower/layers/scale.cpp
    program/band_choice.cpp program/emitter.cpp program/estimate.cpp program/formula.cpp
    program/layout.cpp
    program/memory_plan.cpp program/program_builder.cpp program/training_graph.cpp
    tensors/box.cpp tensors/bursts.cpp tensors/feature_layout.cpp tensors/tensor.cpp
    tensors/band_layout.cpp tensors/tiling.cpp tensors/weight_layout.cpp
  USES cost graph isa threads)
# Unoptimised and under the sanitizers, the scheduler would take most of the tests' time.
target_compile_options(eftrain_compiler PRIVATE $<$<BOOL:${EFTRAIN_SANITIZE}>:-Og>)
