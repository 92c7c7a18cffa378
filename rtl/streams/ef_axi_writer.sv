/// An AXI write master: runs and beats in. After a flush it finishes the bursts that it has
/// announced with beats that write no byte.
module ef_axi_writer
  import ef_isa_pkg::*;
  import ef_pkg::*;
(
    input logic clk_i,
    input logic rst_i,
    input logic flush_i,

    input  logic run_valid_i,
    input  run_t run_i,
    output logic run_ready_o,

    input  logic  beat_valid_i,
    input  beat_t beat_i,
    output logic  beat_ready_o,

    /// Memory has confirmed the whole of one more transfer.
    output logic         done_o,
    /// Memory has confirmed every run.
    output logic         idle_o,
    output port_events_t events_o,

    output axi_write_request_t axi_o,
    input  axi_write_reply_t   axi_i
);
  logic aw_valid, issue, in_flight, flushing, jump, ends_transfer;
  logic [3:0] issued_last_beat, last_beat, beat_q;
  burst_t aw;

  ef_address_channel u_address (
      .clk_i,
      .rst_i,
      .flush_i,
      .run_valid_i,
      .run_i,
      .run_ready_o,
      .issue_o(issue),
      .issued_last_beat_o(issued_last_beat),
      .valid_o(aw_valid),
      .burst_o(aw),
      .ready_i(axi_i.aw_ready),
      .finished_i(axi_i.b_valid),
      .ends_transfer_o(ends_transfer),
      .idle_o,
      .in_flight_o(in_flight),
      .flushing_o(flushing),
      .jump_o(jump)
  );

  logic burst_open, has_room, send, unused_full;
  logic w_valid_q, w_strobe_q, w_last_q;
  beat_t w_data_q;

  ef_fifo #(
      .Width(4),
      .Depth(MaxBurstsInFlight)
  ) u_lengths (
      .clk_i,
      .rst_i,
      .push_i (issue),
      .data_i (issued_last_beat),
      .full_o (unused_full),
      .valid_o(burst_open),
      .data_o (last_beat),
      .pop_i  (send && beat_q == last_beat)
  );

  assign has_room = burst_open && (!w_valid_q || axi_i.w_ready);
  assign beat_ready_o = has_room && !flushing;
  assign send = has_room && (beat_valid_i || flushing);
  assign axi_o = {aw_valid, aw, w_valid_q, w_data_q, w_strobe_q, w_last_q};

  always_ff @(posedge clk_i) begin
    if (axi_i.w_ready) w_valid_q <= 1'b0;
    if (send) begin
      w_valid_q <= 1'b1;
      w_data_q <= beat_i;
      w_strobe_q <= !flushing;
      w_last_q <= beat_q == last_beat;
      beat_q <= beat_q == last_beat ? '0 : beat_q + 1'b1;
    end
    done_o <= axi_i.b_valid && ends_transfer && !flushing;
    if (rst_i) {w_valid_q, beat_q, done_o} <= '0;

    events_o <= '{
        // While the next beat is still on chip, memory is not to blame.
        silent: in_flight && !axi_i.b_valid && (w_valid_q ? !axi_i.w_ready : !burst_open),
        beat: send && !flushing,
        jump: jump,
        error_reply: axi_i.b_valid && !flushing && axi_i.b_response != '0
    };
  end
endmodule
