module ef_transposer_checks
  import ef_config_pkg::*;
(
    input logic clk_i, transpose_i, start_i, valid_i
);
  int since_row, since_start;

  ef_cycles_since u_row (.clk_i, .event_i(valid_i), .cycles_o(since_row));
  ef_cycles_since u_start (.clk_i, .event_i(start_i), .cycles_o(since_start));

  `EF_ASSERT(ModeIsSteadyWhileRowsAreInside, since_row <= Lanes |-> $stable(transpose_i))
  `EF_ASSERT(BlocksAreTOr2TApart,
             start_i && transpose_i |-> since_start == Lanes || since_start >= 2 * Lanes)
endmodule

bind ef_transposer ef_transposer_checks u_checks (.*);
