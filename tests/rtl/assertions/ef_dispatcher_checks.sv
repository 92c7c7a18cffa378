module ef_dispatcher_checks
  import ef_isa_pkg::*;
(
    input logic clk_i, rst_i, valid_i, take_o, all_done_o,
    input logic [QueueCount-1:0] release_i, done_i
);
  /// Taken, and not yet done.
  int open_q;

  always_ff @(posedge clk_i) open_q <= rst_i ? 0 : open_q + int'(take_o) - $countones(done_i);

  `EF_ASSERT(OnlyAFetchedInstructionIsTaken, take_o |-> valid_i)
  `EF_ASSERT(AllDoneWaitsForEachUnit, all_done_o |-> open_q == 0)

  for (genvar q = 0; q < QueueCount; q++) begin : g_queue
    /// Released, and not yet done.
    int unfinished_q;

    always_ff @(posedge clk_i) begin
      unfinished_q <= rst_i ? 0 : unfinished_q + int'(release_i[q]) - int'(done_i[q]);
    end

    `EF_ASSERT(DoneComesWithOrAfterRelease, done_i[q] |-> release_i[q] || unfinished_q > 0)
  end
endmodule

bind ef_dispatcher ef_dispatcher_checks u_checks (.*);
