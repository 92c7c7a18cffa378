module ef_fifo_checks #(
    parameter int Depth = 2
) (
    input logic clk_i, push_i, full_o, pop_i, valid_o
);
  if (Depth != 1 << $clog2(Depth)) begin : g_bad_depth
    $error("a FIFO's depth must be a power of two");
  end

  `EF_ASSERT(NoPushWhenFull, push_i |-> !full_o)
  `EF_ASSERT(NoPopWhenEmpty, pop_i |-> valid_o)
endmodule

bind ef_fifo ef_fifo_checks #(.Depth(Depth)) u_checks (.*);
