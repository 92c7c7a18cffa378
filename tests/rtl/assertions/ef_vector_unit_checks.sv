module ef_vector_unit_checks
  import ef_isa_pkg::*;
  import ef_pkg::*;
  import ef_vector_pkg::*;
(
    input logic clk_i, valid_i, busy_o, comes_late, writes_factor_sums, writes_values, writes_winners,
    input vector_t vector_i,
    input lane_control_t dealt_late,
    input curve_write_t curve_write_q,
    input term_t ready,
    input bus_request_t write_o
);
  int since_term;

  ef_cycles_since u_term (.clk_i, .event_i(ready.valid), .cycles_o(since_term));

  `EF_ASSERT(TermsAreFourCyclesApart, ready.valid |-> since_term >= Quarters)
  `EF_ASSERT(DoneFollowsTheLastResult, busy_o || write_o.valid |-> valid_i)
  `EF_ASSERT(LateTermsAreTheInstructionsOwn, dealt_late.term.valid |-> comes_late && valid_i)
  `EF_ASSERT(CurveIsWholeWhenUsed,
             vector_i.func == FunctionCurve && busy_o |-> !curve_write_q.valid && curve_write_q.index == '0)
  `EF_ASSERT(ResultsTakeTurns, $onehot0({writes_factor_sums, writes_values, writes_winners}))
endmodule

bind ef_vector_unit ef_vector_unit_checks u_checks (.*);
