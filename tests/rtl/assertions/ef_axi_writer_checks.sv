module ef_axi_writer_checks
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic clk_i, rst_i, flush_i, run_valid_i, beat_valid_i, beat_ready_o, done_o, idle_o,
    input run_t run_i,
    input beat_t beat_i,
    input axi_write_request_t axi_o,
    input axi_write_reply_t axi_i
);
  logic fresh, owed, stale;

  ef_address_rules u_address (
      .idle_i(idle_o),
      .valid_i(axi_o.aw_valid),
      .ready_i(axi_i.aw_ready),
      .finished_i(axi_i.b_valid),
      .burst_i(axi_o.aw),
      .fresh_o(fresh),
      .owed_o(owed),
      .stale_o(stale),
      .*
  );

  localparam int RingBits = $clog2(MaxBurstsInFlight);

  /// Bursts that were offered, whose last beat was taken, and that were answered.
  logic [RingBits:0] offered_q, written_q, answered_q;
  logic [MaxBurstsInFlight-1:0][3:0] last_beats_q;
  logic [3:0] beat_q;
  /// Cycles in which a beat could have been offered, and was not.
  logic [1:0] delay_q;
  logic waiting_q, given_q, could_offer, is_last;

  assign could_offer = offered_q != written_q && (beat_valid_i || stale);
  assign is_last = beat_q == last_beats_q[RingBits'(written_q)];

  always_ff @(posedge clk_i) begin
    if (fresh) begin
      last_beats_q[RingBits'(offered_q)] <= axi_o.aw.last_beat;
      offered_q <= offered_q + 1'b1;
    end
    if (axi_o.w_valid && axi_i.w_ready) begin
      beat_q <= axi_o.w_last ? '0 : beat_q + 1'b1;
      if (axi_o.w_last) written_q <= written_q + 1'b1;
    end
    if (axi_i.b_valid) answered_q <= answered_q + 1'b1;
    delay_q <= could_offer && !axi_o.w_valid ? delay_q + 1'b1 : '0;
    waiting_q <= axi_o.w_valid && !axi_i.w_ready;
    given_q <= beat_valid_i && beat_ready_o;
    if (rst_i) {offered_q, written_q, answered_q, beat_q, delay_q, waiting_q, given_q} <= '0;
  end

  `EF_REQUIRE(ReplyFollowsAddressAndData,
              !axi_i.b_valid || (owed && answered_q != written_q), !rst_i)

  `EF_ASSERT(ResetWithdrawsTheBeat, !($past(rst_i) && axi_o.w_valid), !rst_i)
  `EF_ASSERT(BeatStaysUntilTaken,
             !waiting_q || $stable({axi_o.w_valid, axi_o.w_data, axi_o.w_strobe, axi_o.w_last}), !rst_i)
  `EF_ASSERT(BeatBelongsToABurst, !axi_o.w_valid || offered_q != written_q, !rst_i)
  `EF_ASSERT(LastMarksTheBurstsEnd, !axi_o.w_valid || axi_o.w_last == is_last, !rst_i)
  // AXI lets memory wait for a beat before it takes the address.
  `EF_ASSERT(BeatWaitsForNoReady, delay_q != '1, !rst_i)
  `EF_ASSERT(GivenBeatIsOffered,
             !given_q || (axi_o.w_valid && axi_o.w_strobe && axi_o.w_data == $past(beat_i)), !rst_i)
  `EF_ASSERT(OtherBeatsWriteNoByte,
             !(axi_o.w_valid && axi_o.w_strobe) || given_q || waiting_q, !rst_i)
  `EF_ASSERT(StaleBurstsTakeNoBeat, !(stale && beat_ready_o), !rst_i)
  `EF_ASSERT(OnlyAWantedReplyFinishes, !done_o || $past(axi_i.b_valid && !stale), !rst_i)
endmodule

bind ef_axi_writer ef_axi_writer_checks u_checks (.*);
