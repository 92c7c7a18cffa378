module ef_array_sequencer_checks
  import ef_config_pkg::*;
(
    input logic clk_i, running, early_q,
    input logic [6:0] cycle_q
);
  `EF_ASSERT(EarlyMeansBelowT, running |-> early_q == (int'(cycle_q) < Lanes))
endmodule

bind ef_array_sequencer ef_array_sequencer_checks u_checks (.*);
