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
    /// The first quarter comes two cycles after `start_i`.
    output float_t [VectorLanes-1:0] quarter_o
);
  localparam int QuarterBits = 32 * VectorLanes;

  row_t captured_q;
  logic [Quarters*QuarterBits-1:0] remaining_q;

  always_ff @(posedge clk_i) begin
    if (capture_i) captured_q <= row_i;
    remaining_q <= start_i ? (Quarters * QuarterBits)'(captured_q) : remaining_q >> QuarterBits;
    case (source_i)
      SourceZero: quarter_o <= '0;
      SourceOne: quarter_o <= {VectorLanes{FloatOne}};
      SourceImmediate: quarter_o <= {VectorLanes{immediate_i}};
      SourceLearningRate: quarter_o <= {VectorLanes{learning_rate_i}};
      default: quarter_o <= remaining_q[QuarterBits-1:0];
    endcase
  end
endmodule
