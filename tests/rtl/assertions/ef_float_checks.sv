module ef_float_checks
  import ef_pkg::*;
(
    input logic   clk_i,
    input float_t result_o
);
  `EF_ASSERT(NoSubnormalOrSignedZero, result_o.exponent == '0 |-> result_o == '0)
endmodule

bind ef_float_add ef_float_checks u_checks (.*);
bind ef_float_multiply ef_float_checks u_checks (.*);
