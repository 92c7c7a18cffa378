module ef_vector_operand_checks (
    input logic clk_i, capture_i, start_i
);
  logic holds_q;

  always_ff @(posedge clk_i) holds_q <= ef_checks_pkg::units_run && (capture_i || (holds_q && !start_i));

  `EF_ASSERT(RowIsHeldUntilItsTermStarts, holds_q && !start_i |-> !capture_i)
endmodule

bind ef_vector_operand ef_vector_operand_checks u_checks (.*);
