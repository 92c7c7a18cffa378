module ef_vector_sequencer_checks
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic clk_i, step, grant_i,
    input vector_t vector_i,
    input read_request_t read_o
);
  vector_t vector_q;
  int since_move;

  always_ff @(posedge clk_i) vector_q <= vector_i;

  ef_cycles_since u_move (.clk_i, .event_i(step || vector_i != vector_q), .cycles_o(since_move));

  `EF_ASSERT(AddressesSettleBeforeAStep, step |-> since_move > WalkLatency)
  `EF_ASSERT(PhaseWaitsForItsGrant, read_o.valid && !grant_i |=> $stable(read_o))
endmodule

bind ef_vector_sequencer ef_vector_sequencer_checks u_checks (.*);
