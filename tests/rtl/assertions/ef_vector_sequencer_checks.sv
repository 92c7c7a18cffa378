module ef_vector_sequencer_checks
  import ef_isa_pkg::*;
  import ef_pkg::*;
  import ef_vector_pkg::*;
(
    input logic clk_i, issue, opens_block, step, grant_i,
    input row_address_t block,
    input vector_t vector_i,
    input read_request_t read_o
);
  vector_t vector_q;
  int since_move, opened_block_q;

  always_ff @(posedge clk_i) begin
    vector_q <= vector_i;
    if (issue && opens_block) opened_block_q <= int'(block);
    else if (vector_i != vector_q) opened_block_q <= -1;
  end

  ef_cycles_since u_move (.clk_i, .event_i(step || vector_i != vector_q), .cycles_o(since_move));

  `EF_ASSERT(AddressesSettleBeforeAStep, issue |-> since_move > WalkLatency)
  `EF_ASSERT(BlockHasItsOwnValues, step && has_channel_values(vector_i.func) |-> opened_block_q == int'(block))
  `EF_ASSERT(PhaseWaitsForItsGrant, read_o.valid && !grant_i |=> $stable(read_o))
endmodule

bind ef_vector_sequencer ef_vector_sequencer_checks u_checks (.*);
