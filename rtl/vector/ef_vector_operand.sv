/// Holds one operand's row from its read until its term starts, then deals it out by quarters.
module ef_vector_operand
  import ef_isa_pkg::*;
  import ef_pkg::*;
  import ef_vector_pkg::*;
(
    input logic clk_i,

    input source_e source_i,
    input float_t  immediate_i,
    input float_t  learning_rate_i,

    input logic capture_i,
    input row_t row_i,

    input  logic                     start_i,
    /// Counts from 0, from the cycle after `start_i`.
    input  logic   [            1:0] quarter_i,
    /// The first quarter comes two cycles after `start_i`.
    output float_t [VectorLanes-1:0] quarter_o
);
  row_t captured_q;
  float_t [Quarters-1:0][VectorLanes-1:0] started_q;
  float_t constant;

  always_comb begin
    case (source_i)
      SourceOne: constant = FloatOne;
      SourceImmediate: constant = immediate_i;
      SourceLearningRate: constant = learning_rate_i;
      default: constant = '0;
    endcase
  end

  always_ff @(posedge clk_i) begin
    if (capture_i) captured_q <= row_i;
    if (start_i) started_q <= $bits(started_q)'(captured_q);
    quarter_o <= source_i >= SourceChannel ? started_q[quarter_i] : {VectorLanes{constant}};
  end
endmodule
