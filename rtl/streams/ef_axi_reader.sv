/// An AXI read master: runs in, beats out. After a flush it throws away what was asked for before.
module ef_axi_reader
  import ef_pkg::*;
(
    input logic clk_i,
    input logic rst_i,
    input logic flush_i,

    input  logic run_valid_i,
    input  run_t run_i,
    output logic run_ready_o,

    output logic  beat_valid_o,
    output beat_t beat_o,
    output logic  beat_ends_transfer_o,
    input  logic  beat_ready_i,

    /// Every beat of every run has been delivered.
    output logic         idle_o,
    output port_events_t events_o,

    output axi_read_request_t axi_o,
    input  axi_read_reply_t   axi_i
);
  logic ar_valid, r_ready, received, in_flight, flushing, jump, ends_transfer, unused_issue;
  logic [3:0] unused_last_beat;
  burst_t ar;

  ef_address_channel u_address (
      .clk_i,
      .rst_i,
      .flush_i,
      .run_valid_i,
      .run_i,
      .run_ready_o,
      .issue_o(unused_issue),
      .issued_last_beat_o(unused_last_beat),
      .valid_o(ar_valid),
      .burst_o(ar),
      .ready_i(axi_i.ar_ready),
      .finished_i(received && axi_i.r_last),
      .ends_transfer_o(ends_transfer),
      .idle_o,
      .in_flight_o(in_flight),
      .flushing_o(flushing),
      .jump_o(jump)
  );

  assign r_ready = beat_ready_i || flushing;
  assign received = axi_i.r_valid && r_ready;
  assign axi_o = {ar_valid, ar, r_ready};
  assign beat_o = axi_i.r_data;
  assign beat_ends_transfer_o = axi_i.r_last && ends_transfer;
  // Data that came with an error reply goes no further.
  assign beat_valid_o = axi_i.r_valid && !flushing && axi_i.r_response == '0;

  always_ff @(posedge clk_i) begin
    events_o <= '{
        silent: in_flight && !axi_i.r_valid,
        beat: received && !flushing,
        jump: jump,
        error_reply: received && !flushing && axi_i.r_response != '0
    };
  end
endmodule
