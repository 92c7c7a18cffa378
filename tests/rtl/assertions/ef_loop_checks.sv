module ef_loop_checks
  import ef_pkg::*;
(
    input logic clk_i, step_i, first_q,
    input row_address_t count_i
);
  `EF_ASSERT(CountComesACycleBeforeAStep, step_i |-> $stable(count_i))
  `EF_ASSERT(CountChangesOnlyAtTheFirstTurn, !first_q |-> $stable(count_i))
endmodule

bind ef_loop ef_loop_checks u_checks (.*);
