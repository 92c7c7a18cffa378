/// A proof starts from any state, with one cycle of reset. More may come at any time.
module ef_first_reset (
    input logic clk_i, rst_i
);
  logic first_q = 1'b1;
  always_ff @(posedge clk_i) first_q <= 1'b0;

  `EF_REQUIRE(ResetComesFirst, rst_i, first_q)
endmodule

bind `EF_PROOF ef_first_reset u_first_reset (.*);
