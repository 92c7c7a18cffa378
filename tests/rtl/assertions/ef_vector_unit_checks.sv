module ef_vector_unit_checks
  import ef_pkg::*;
  import ef_vector_pkg::*;
(
    input logic clk_i, valid_i, busy_o, curves,
    input lane_control_t dealt_late,
    input curve_write_t curve_write_q,
    input term_t ready,
    input bus_request_t write_o
);
  int since_term;

  ef_cycles_since u_term (.clk_i, .event_i(ready.valid), .cycles_o(since_term));

  `EF_ASSERT(TermsAreFourCyclesApart, ready.valid |-> since_term >= Quarters)
  `EF_ASSERT(DoneFollowsTheLastResult, busy_o || write_o.valid |-> valid_i)
  `EF_ASSERT(OnlyACurvesTermsComeLate, dealt_late.term.valid |-> curves && valid_i)
  `EF_ASSERT(CurveIsWholeWhenUsed, curves && busy_o |-> !curve_write_q.valid && curve_write_q.index == '0)
endmodule

bind ef_vector_unit ef_vector_unit_checks u_checks (.*);
