module ef_streams_checks
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic clk_i, rst_i, halt_i, fetch_wants, fetch_has,
    input logic weight_starts, weight_ready, weight_walks, store_starts, store_flushes,
    input transfer_t [StreamCount-1:0] transfers_i,
    input logic [StreamCount-1:0] done_o,
    input axi_write_request_t axi_write_o,
    input axi_write_reply_t axi_write_i
);
  `EF_ASSERT(NoLoadStartsWhileTheFetchWaits, fetch_wants |-> !weight_starts)
  `EF_ASSERT(LentStreamIsIdleAndReady, fetch_has |-> weight_ready && !weight_walks)

  // A stored beat has moved when memory has answered its burst.
  int beats_q[MaxBurstsInFlight];
  logic [$clog2(MaxBurstsInFlight)-1:0] taken_q, answered_q;

  always_ff @(posedge clk_i) begin
    if (axi_write_o.aw_valid && axi_write_i.aw_ready) begin
      beats_q[taken_q] <= int'(axi_write_o.aw.last_beat) + 1;
      taken_q <= taken_q + 1'b1;
    end
    if (axi_write_i.b_valid) answered_q <= answered_q + 1'b1;
    if (rst_i) {taken_q, answered_q} <= '0;
  end

  ef_done_checks u_store (
      .start_i(store_starts),
      .done_i(done_o[int'(QueueStoreStream)]),
      .transfer_i(transfers_i[int'(QueueStoreStream)]),
      .moved_beats_i(axi_write_i.b_valid && !store_flushes ? beats_q[answered_q] : 0),
      .*
  );
endmodule

bind ef_streams ef_streams_checks u_checks (
    .weight_starts(g_read[Shared].u_load.start),
    .weight_ready(g_read[Shared].load_ready),
    .weight_walks(g_read[Shared].u_load.walking),
    .store_starts(u_store.start),
    .store_flushes(u_writer.flushing),
    .*
);
