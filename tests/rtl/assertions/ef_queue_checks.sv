module ef_queue_checks #(
    parameter int Width = 1
) (
    input logic clk_i, valid_o, release_i,
    input logic [Width-1:0] operation_o
);
  `EF_ASSERT(OnlyAnOfferIsReleased, release_i |-> valid_o)
  `EF_ASSERT(SteadyUntilReleased, valid_o && !release_i |=> valid_o && $stable(operation_o))
endmodule

bind ef_queue ef_queue_checks #(.Width(Width)) u_checks (.*);
