module ef_array_unit_checks
  import ef_isa_pkg::*;
  import ef_config_pkg::*;
  import ef_pkg::*;
  import ef_array_pkg::*;
(
    input logic clk_i, start, array_start, weight_valid,
    input read_request_t weight_read_o, accumulator_read_o,
    input sum_tag_t tag, read_tag, add_tag,
    input row_t accumulator_i
);
  int since_start;

  ef_cycles_since u_start (.clk_i, .event_i(array_start), .cycles_o(since_start));

  `EF_ASSERT(SequencersOutputsShareACycle, start |-> weight_read_o.valid && tag.valid)
  `EF_ASSERT(SegmentIsLongEnough, array_start |-> since_start >= ShortestSegment)
  `EF_ASSERT(MatrixComesInTheFirstTCycles, weight_valid |-> array_start || since_start < Lanes)
  `EF_ASSERT(OverwrittenRowArrivesAsZeros, add_tag.valid && add_tag.overwrite |-> accumulator_i == '0)

  /// The sum whose row was asked for n cycles ago. The oldest is being written.
  sum_tag_t [ArrayReadLatency+AddLatency:0] asked_q;
  logic row_is_in_the_adders;

  always_ff @(posedge clk_i) asked_q <= $bits(asked_q)'({asked_q, read_tag});

  always_comb begin
    row_is_in_the_adders = 1'b0;
    for (int n = 1; n <= ArrayReadLatency + AddLatency; n++) begin
      row_is_in_the_adders |= asked_q[n].valid && asked_q[n].row == accumulator_read_o.location.row;
    end
  end

  `EF_ASSERT(SumIsWrittenBeforeItIsReadAgain, accumulator_read_o.valid |-> !row_is_in_the_adders)
endmodule

bind ef_array_unit ef_array_unit_checks u_checks (.*);
