module ef_axi_reader_checks
  import ef_pkg::*;
(
    input logic clk_i, rst_i, flush_i, run_valid_i, beat_valid_o, beat_ready_i, idle_o,
    input run_t run_i,
    input beat_t beat_o,
    input axi_read_request_t axi_o,
    input axi_read_reply_t axi_i
);
  logic received, unused_fresh, owed, stale;

  assign received = axi_i.r_valid && axi_o.r_ready;

  ef_address_rules u_address (
      .idle_i(idle_o),
      .valid_i(axi_o.ar_valid),
      .ready_i(axi_i.ar_ready),
      .finished_i(received && axi_i.r_last),
      .burst_i(axi_o.ar),
      .fresh_o(unused_fresh),
      .owed_o(owed),
      .stale_o(stale),
      .*
  );

  logic wanted;
  assign wanted = received && !stale && axi_i.r_response == '0;

  `EF_REQUIRE(DataFollowTheirAddress, !axi_i.r_valid || owed, !rst_i)

  `EF_ASSERT(StaleBeatsAreDrained, !stale || axi_o.r_ready, !rst_i)
  `EF_ASSERT(OnlyWantedBeatsAreDelivered, !(beat_valid_o && beat_ready_i) || wanted, !rst_i)
  `EF_ASSERT(NoWantedBeatIsLost,
             !wanted || (beat_valid_o && beat_ready_i && beat_o == axi_i.r_data), !rst_i)
endmodule

bind ef_axi_reader ef_axi_reader_checks u_checks (.*);
